/** Keeps a member's session alive while they type. Typing makes no request, so the gateway is told of it. */
import { askGateway } from './session-info.ts';

/** Returns what to do at each poll. */
export function reportTyping(): () => void {
  let hasTyped = false;
  let due = 0;
  const onInput = (): void => {
    hasTyped = true;
  };
  addEventListener('input', onInput, true);
  return () => {
    // An editor's inner frame is often written by a script, and then has none of ours.
    (document.activeElement as HTMLIFrameElement | null)?.contentDocument?.addEventListener(
      'input',
      onInput,
      true,
    );
    if (!hasTyped || Date.now() < due) return;
    hasTyped = false;
    askGateway().then(
      (info) => (due = Date.now() + info.every),
      () => (hasTyped = true),
    );
  };
}
