/**
 * Reads what an `.htaccess` file denies. Apps ship these to protect their data folders, and count on them.
 * A condition that the gateway cannot check, such as a password or an address, counts as a denial.
 */

export interface Subject {
  /** From the folder that holds the file. */
  path: string;
  /** From the document root, with a leading slash. */
  urlPath: string;
  script: boolean;
}

export interface Verdict {
  /** Deeper folders override these, and a `<Files>` section overrides any folder. */
  folder?: boolean;
  files?: boolean;
  /** Refused outright, whatever else allows it. */
  forbidden: boolean;
}

/** A pattern that JavaScript cannot read is taken to match. */
function matches(pattern: string, text: string): boolean {
  try {
    return new RegExp(pattern.replace(/\(\?i\)/g, '').replace(/\(\?i:/g, '(?:'), 'i').test(text);
  } catch {
    return true;
  }
}

function words(line: string): string[] {
  return Array.from(line.matchAll(/"([^"]*)"|'([^']*)'|\S+/g), (match) => match[1] ?? match[2] ?? match[0]);
}

function sectionApplies([kind = '', first = '', second = '']: string[], name: string): boolean {
  if (/match$/i.test(kind)) return matches(first, name);
  if (first === '~') return matches(second, name);
  return matches(
    `^${first
      .replace(/[.+^$(){}|\\]/g, '\\$&')
      .replaceAll('*', '.*')
      .replaceAll('?', '.')}$`,
    name,
  );
}

/** Whether these directives let everyone in; undefined if they do not say. */
function access(lines: string[]): boolean | undefined {
  const has = (pattern: RegExp): boolean => lines.some((line) => pattern.test(line));
  const allowsAll = has(/^allow\s+from\s+all/i);
  const denyWins = has(/^order\s+allow\s*,\s*deny/i);
  if (has(/^require\s+(?!all\s+granted|not\s)/i)) return false;
  if (has(/^deny\s+from\s+all/i)) return allowsAll && !denyWins;
  if (allowsAll || has(/^require\s+all\s+granted/i)) return true;
  return denyWins ? false : undefined;
}

const STOPS_SCRIPTS =
  /^(php_(admin_)?(flag|value)\s+engine\s+(off|0)|sethandler\s+(none|default-handler)|removehandler\s.*\.ph)/i;

function forbids(line: string, conditional: boolean, subject: Subject): boolean {
  const [directive = '', first = '', second = '', flags = ''] = words(line);
  if (subject.script && STOPS_SCRIPTS.test(line)) return true;
  if (/^redirectmatch$/i.test(directive)) return /^4/.test(first) && matches(second, subject.urlPath);
  if (!/^rewriterule$/i.test(directive) || conditional || !/[[,](F|G|forbidden|R=4\d\d)[\],]/i.test(flags))
    return false;
  return first.startsWith('!') ? !matches(first.slice(1), subject.path) : matches(first, subject.path);
}

export function readHtaccess(text: string, subject: Subject): Verdict {
  const name = subject.path.slice(subject.path.lastIndexOf('/') + 1);
  const verdict: Verdict = { forbidden: false };
  const folderLines: string[] = [];
  let section: { applies: boolean; lines: string[] } | undefined;
  let conditional = false;
  for (const line of text
    .replace(/\\\r?\n/g, ' ')
    .split(/[\r\n]+/)
    .map((untrimmed) => untrimmed.trim())) {
    if (/^<files/i.test(line))
      section = { applies: sectionApplies(words(line.slice(1, line.lastIndexOf('>'))), name), lines: [] };
    else if (/^<\/files/i.test(line)) {
      if (section?.applies) verdict.files = access(section.lines) ?? verdict.files;
      section = undefined;
    } else if (section?.applies !== false) {
      (section?.lines ?? folderLines).push(line);
      verdict.forbidden ||= forbids(line, conditional, subject);
      if (/^rewrite(cond|rule)/i.test(line)) conditional = /^rewritecond/i.test(line);
    }
  }
  return { ...verdict, folder: access(folderLines) };
}
