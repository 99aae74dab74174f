/** What the browser script is told when a member types, and when it has to say that their session has ended. */

import { STEPS_PER_IDLE } from '../access/session/sessions.ts';
import type { SignInConfig } from '../config/sign-in-schema.ts';
import { directionOf } from '../frame/theme/messages.ts';
import { NOTICE_MESSAGES, type SessionInfo } from '../http/session-signals.ts';
import type { Site } from './process/site.ts';

export function sessionModule({ frames, scripts, config }: Site, { idle, recheck }: SignInConfig): string {
  const { messages } = frames.lookAt(undefined, '/').theme;
  const texts = NOTICE_MESSAGES.map((key) => [key, messages.text(key)]);
  const info: SessionInfo = {
    // A recheck is also what keeps the session of `signIn.app` alive.
    every: Math.min(idle / STEPS_PER_IDLE, recheck),
    recovery: scripts.recovery.url,
    language: config.site.language,
    direction: directionOf(config.site.language),
    messages: Object.fromEntries(texts) as SessionInfo['messages'],
  };
  return `export default ${JSON.stringify(info)};\n`;
}
