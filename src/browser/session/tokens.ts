/**
 * A held form still has the tokens of the app's old session, and the app would refuse it. This takes new ones from
 * a fresh copy of the page. Every other hidden field stays, because it may tie the post to its attachments, or be
 * how the app notices that someone else has edited the same text.
 */

const TOKEN_NAME = /token|[cx]srf|sectok|nonce|(?:post|form|sess)_?key|^sid$/i;
/** An app may take this long between reading its clock and answering. */
const CLOCK_SLACK_MS = 30_000;

function hiddenFieldsOf(form: Element): Map<string, string> {
  const fields = Element.prototype.querySelectorAll.call(form, 'input[type=hidden i][name]');
  return new Map(([...fields] as HTMLInputElement[]).map(({ name, value }) => [name, value]));
}

/** Some tokens are valid only beside the time of their issue, in seconds. */
function isClock(before: string, after: string): boolean {
  const advance = (Number(after) - Number(before)) * 1000;
  const isNow = Math.abs(Number(after) * 1000 - Date.now()) < 86_400_000;
  return isNow && Math.abs(advance - (Date.now() - performance.timeOrigin)) < CLOCK_SLACK_MS;
}

/** Edits `entries`. Returns false if the form has changed, and none of the changes is known to be a token. */
export async function renewTokens(entries: FormData): Promise<boolean> {
  const reply = await fetch(document.URL, { cache: 'no-store' });
  const page = new DOMParser().parseFromString(await reply.text(), 'text/html');
  const shared = (fields: Map<string, string>): number =>
    [...fields.keys()].filter((name) => entries.has(name)).length;
  const [fresh] = [...page.querySelectorAll('form')]
    .map(hiddenFieldsOf)
    .sort((a, b) => shared(b) - shared(a));
  if (!fresh || shared(fresh) === 0) return true;
  let [isChanged, isRenewed] = [false, false];
  for (const [name, value] of fresh) {
    const before = entries.get(name);
    if (before === value) continue;
    isChanged = true;
    // A token may also have a random name.
    const isToken = TOKEN_NAME.test(name) || (before === null && /^\w{16,}$/.test(value));
    if (isToken || isClock(`${before}`, value)) entries.set(name, value);
    isRenewed ||= isToken;
  }
  return isRenewed || !isChanged;
}
