/** Finds the login forms in a page, and fills one in as a browser would (HTML, "constructing the entry list"). */
import { randomBytes } from 'node:crypto';
import { normalizeEncoding, TextDecoder } from '@exodus/bytes/encoding.js';
import type { CheerioAPI } from 'cheerio';
import type { Element } from 'domhandler';
import { charsetOf, sniff, spell } from '../../rewrite/codec.ts';
import type { Credentials } from './introduction.ts';

export interface LoginForm {
  /** The names of the user and password fields: what tells this form from others that ask for a password. */
  fingerprint: string;
  fields: string[];
  /** As the app wrote them. */
  action: string;
  base: string;
  method: string;
  /** How many fields take text. A form to register has more than a form to log in. */
  size: number;
  fill(credentials: Credentials): { type: string; bytes: Buffer };
}

type Entry = [name: string, value: string];

const PASSWORD_FIELD = /type\s*=\s*["']?password/i;
/** The end of that, as pages spell it. Bytes are searched far faster than text. */
const PASSWORD_WORDS = ['assword', 'ASSWORD'].map((word) => Buffer.from(word));
const NOT_TEXT =
  /^(?:hidden|password|checkbox|radio|submit|image|button|reset|file|color|range|date|time|month|week|datetime-local|search|select|textarea)$/;
/** The parser takes quadratic time over deeply nested tags. No login page has this many. */
const MOST_TAGS = 8000;

function typeOf({ name, attribs }: Element): string {
  const type = attribs.type?.toLowerCase();
  if (name === 'button') return type === 'button' || type === 'reset' ? type : 'submit';
  return name === 'input' ? (type ?? 'text') : name;
}

const isText = (control: Element): boolean =>
  !NOT_TEXT.test(typeOf(control)) && Boolean(control.attribs.name);
const isSubmit = (control: Element): boolean => /^(?:submit|image)$/.test(typeOf(control));

/** Each form's controls. A form that is opened between the rows of a table owns what follows, though not in the tree. */
function controlsByForm($: CheerioAPI): Map<Element, Element[]> {
  const offsetOf = (element: Element): number => element.sourceCodeLocation?.startOffset ?? 0;
  const elements = $('form, input, button, select, textarea').toArray();
  const forms = new Map(
    elements.filter(({ name }) => name === 'form').map((form) => [form, [] as Element[]]),
  );
  const byId = new Map([...forms.keys()].reverse().map((form) => [form.attribs.id, form]));
  let open: Element | undefined;
  for (const element of elements.sort((a, b) => offsetOf(a) - offsetOf(b))) {
    if (element.name === 'form') open = element;
    else if (element.attribs.disabled === undefined) {
      const closed =
        offsetOf(element) > (open?.sourceCodeLocation?.endTag?.startOffset ?? Number.POSITIVE_INFINITY);
      const owner = element.attribs.form === undefined ? !closed && open : byId.get(element.attribs.form);
      if (owner) forms.get(owner)?.push(element);
    }
  }
  return forms;
}

function defaultsOf($: CheerioAPI, control: Element, encoding: string): string[] {
  const { name, value, checked, multiple } = control.attribs;
  const type = typeOf(control);
  if (type === 'checkbox' || type === 'radio') return checked === undefined ? [] : [value ?? 'on'];
  if (type === 'textarea') return [$(control).text()];
  if (type === 'hidden' && name === '_charset_') return [encoding];
  if (type !== 'select') return /^(?:button|reset|file)$/.test(type) ? [] : [value ?? ''];
  const options = $(control).find('option:not([disabled])').toArray();
  const selected = options.filter(({ attribs }) => attribs.selected !== undefined);
  const chosen = multiple === undefined ? [selected.at(-1) ?? options[0] ?? []].flat() : selected;
  return chosen.map((option) => option.attribs.value ?? $(option).text().trim().replace(/\s+/g, ' '));
}

/** A character that the charset lacks goes as a character reference, as it does from a browser. */
function bytesOf(text: string, encoding: string): string {
  const lines = text.replace(/\r\n?|\n/g, '\r\n');
  const each = (character: string): string => spell(character, encoding) ?? `&#${character.codePointAt(0)};`;
  return Buffer.from(spell(lines, encoding) ?? [...lines].map(each).join(''), 'latin1').toString('latin1');
}

function serialise(entries: Entry[], enctype: string | undefined): ReturnType<LoginForm['fill']> {
  const percent = (byte: string): string =>
    `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  if (enctype?.toLowerCase() !== 'multipart/form-data') {
    const encode = (bytes: string): string => bytes.replace(/[^\w*. -]/g, percent).replaceAll(' ', '+');
    const bytes = Buffer.from(entries.map((entry) => entry.map(encode).join('=')).join('&'));
    return { type: 'application/x-www-form-urlencoded', bytes };
  }
  const boundary = randomBytes(16).toString('hex');
  const part = ([name, value]: Entry): string =>
    `--${boundary}\r\nContent-Disposition: form-data; name="${name.replace(/["\r\n]/g, percent)}"\r\n\r\n${value}\r\n`;
  const bytes = Buffer.from(`${entries.map(part).join('')}--${boundary}--\r\n`, 'latin1');
  return { type: `multipart/form-data; boundary=${boundary}`, bytes };
}

function loginFormOf($: CheerioAPI, form: Element, controls: Element[], pageEncoding: string): LoginForm[] {
  const [password, another] = controls.filter((one) => typeOf(one) === 'password');
  if (!password?.attribs.name || another) return [];
  const user = controls.slice(0, controls.indexOf(password)).findLast(isText);
  const button = controls.find(isSubmit);
  const accepted = form.attribs['accept-charset']?.split(/[\s,]+/).map((label) => normalizeEncoding(label));
  const encoding = (accepted?.find(Boolean) ?? pageEncoding).replace(/^utf-16.*/i, 'UTF-8');

  const entriesOf = (control: Element, credentials: Credentials): Entry[] => {
    const { name } = control.attribs;
    if (isSubmit(control) && control !== button) return [];
    if (typeOf(control) === 'image') return ['x', 'y'].map((axis) => [name ? `${name}.${axis}` : axis, '0']);
    const typed =
      control === password ? credentials.password : control === user ? credentials.name : undefined;
    const values = typed === undefined ? defaultsOf($, control, encoding) : [typed];
    return name ? values.map((value) => [name, value]) : [];
  };
  return [
    {
      fingerprint: JSON.stringify([user?.attribs.name, password.attribs.name]),
      fields: [user?.attribs.name ?? [], password.attribs.name].flat(),
      action: button?.attribs.formaction ?? form.attribs.action ?? '',
      base: $('base[href]').attr('href') ?? '',
      method: (button?.attribs.formmethod ?? form.attribs.method ?? 'get').toUpperCase(),
      size: user ? controls.filter(isText).length : Number.MAX_SAFE_INTEGER,
      fill: (credentials) =>
        serialise(
          controls
            .flatMap((control) => entriesOf(control, credentials))
            .map(([name, value]) => [bytesOf(name, encoding), bytesOf(value, encoding)]),
          button?.attribs.formenctype ?? form.attribs.enctype,
        ),
    },
  ];
}

/** The forms with exactly one password field, the likeliest first. */
export async function loginFormsIn(body: Buffer, contentType: string | undefined): Promise<LoginForm[]> {
  const encoding = sniff(body, charsetOf(contentType)).encoding ?? 'windows-1252';
  // Most pages have none, and that shows without decoding them.
  if (!encoding.startsWith('UTF-16') && !PASSWORD_FIELD.test(body.toString('latin1'))) return [];
  const html = new TextDecoder(encoding).decode(body);
  if (html.split(/<[a-z]/i, MOST_TAGS).length === MOST_TAGS) return [];
  const $ = (await import('cheerio')).load(html, { sourceCodeLocationInfo: true });
  return [...controlsByForm($)]
    .flatMap(([form, controls]) => loginFormOf($, form, controls, encoding))
    .sort((a, b) => a.size - b.size);
}

/** False, quickly, for nearly every page that has no login form. */
export function mayShowForm(body: Buffer): boolean {
  return PASSWORD_WORDS.some((word) => {
    for (let at = body.indexOf(word); at >= 0; at = body.indexOf(word, at + 1)) {
      if (PASSWORD_FIELD.test(body.toString('latin1', Math.max(0, at - 32), at + word.length))) return true;
    }
    return false;
  });
}

export async function showsForm(
  body: Buffer,
  type: string | undefined,
  fingerprint: string,
): Promise<boolean> {
  return (await loginFormsIn(body, type)).some((form) => form.fingerprint === fingerprint);
}
