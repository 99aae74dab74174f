/**
 * Whether an app took a password. The status does not say: failures come with 200, 401 and 403. Nor does the
 * form alone, which some apps show to those who are logged in, and others leave out of their error page.
 */
import { type Browser, type Page, shows } from './browser.ts';

export type Verdict = 'accepted' | 'refused' | 'unsure';

/** `before` is the login page, and `landing` is where posting its form led. */
export async function judgeLogin(
  browser: Browser,
  fingerprint: string,
  before: Page,
  landing: Page,
): Promise<Verdict> {
  if (shows(landing, fingerprint)) return landing.logouts > before.logouts ? 'accepted' : 'refused';
  const again = await browser.open(before.url);
  if (!shows(again, fingerprint) || again.logouts > before.logouts) return 'accepted';
  if (landing.status >= 400) return 'refused';
  if (!landing.redirected || !browser.reaches(landing.url)) return 'unsure';
  const forStrangers = await browser.stranger().open(landing.url);
  return shows(forStrangers, fingerprint) || landing.logouts > forStrangers.logouts ? 'accepted' : 'unsure';
}
