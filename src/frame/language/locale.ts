/** What follows from a language tag. */

export type Direction = 'ltr' | 'rtl';

/** ISO 15924 codes. `Intl.Locale` knows a script's direction too, but under another name in each Node version. */
const RIGHT_TO_LEFT = new Set(['Adlm', 'Arab', 'Hebr', 'Mand', 'Nkoo', 'Rohg', 'Samr', 'Syrc', 'Thaa']);

function localeOf(tag: string): Intl.Locale | undefined {
  try {
    return new Intl.Locale(tag).maximize();
  } catch {
    return undefined;
  }
}

export function directionOf(tag: string): Direction {
  return RIGHT_TO_LEFT.has(localeOf(tag)?.script ?? '') ? 'rtl' : 'ltr';
}

/** The names under which messages for this tag may be kept, best first: `zh-tw`, `zh-hant`, `zh`. */
export function namesFor(tag: string): string[] {
  const { language = tag.replace(/-.*/, ''), script } = localeOf(tag) ?? {};
  const names = [tag, ...(script ? [`${language}-${script}`] : []), language];
  return [...new Set(names.map((name) => name.toLowerCase()))];
}
