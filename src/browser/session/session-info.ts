/** Asks the gateway about the session. Its answer also says where the code for notices and tokens is. */
import { SESSION_PATH, type SessionInfo } from '../../http/session-signals.ts';
import type * as Recovery from '../recovery.ts';
import type { Notice } from './notices.ts';

let info: Promise<SessionInfo> | undefined;

/** Counts as activity. */
export function askGateway(): Promise<SessionInfo> {
  // A module is fetched only once for each address.
  info = import(`${origin}${SESSION_PATH}?${Date.now()}`).then((module) => module.default);
  info.catch(() => (info = undefined));
  return info;
}

export async function loadRecovery(): Promise<[typeof Recovery, SessionInfo]> {
  const known = await (info ?? askGateway());
  return [await import(origin + known.recovery), known];
}

export async function show(notice: Notice): Promise<() => void> {
  const [recovery, known] = await loadRecovery();
  return recovery.showNotice(notice, known);
}
