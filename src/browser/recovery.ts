/** What a page loads only once its session has ended, or its post may be lost. */
export { showNotice } from './session/notices.ts';
export { renewTokens } from './session/tokens.ts';
