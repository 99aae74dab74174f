import type { App } from '../../config/apps.ts';
import { formatYaml } from '../../config/yaml-edit.ts';

/** A fault breaks the app for visitors, and fails the command. A note may be as intended. */
const KINDS = {
  'unreachable-backend': 'fault',
  'wrong-virtual-host': 'fault',
  'redirect-loop': 'fault',
  'backend-leak': 'fault',
  'escaping-link': 'fault',
  'colliding-link': 'fault',
  'broken-asset': 'fault',
  'broken-page': 'fault',
  'rejected-cookie': 'fault',
  'csp-conflict': 'fault',
  'undeclared-charset': 'fault',
  'not-framed': 'fault',
  'refused-file': 'fault',
  'closed-by-htaccess': 'fault',
  'digest-login': 'fault',
  'sign-on-address': 'fault',
  'foreign-address': 'fault',
  'no-login-form': 'fault',
  'failed-login': 'fault',
  'wrong-whoami': 'fault',
  'login-form': 'note',
  login: 'note',
  logout: 'note',
  'own-address': 'note',
  'old-address': 'note',
  'dav-folder': 'note',
  router: 'note',
  preset: 'note',
  'unmatched-selector': 'note',
  'unframed-by-design': 'note',
  'redirects-away': 'note',
} as const;

type Kind = keyof typeof KINDS;

export interface Observation {
  kind: Kind;
  message: string;
  /** The setting that fixes it. */
  fix: string;
  /** What to add to the configuration. */
  settings?: object | undefined;
  /** The app needs those settings, so `add` writes them without asking. */
  isCertain?: boolean;
}

export function forApp({ name }: App, settings: object): object {
  return { apps: { [name]: settings } };
}

export interface Finding extends Observation {
  severity: (typeof KINDS)[Kind];
  app: string;
  url: string;
  /** On how many URLs it was seen. */
  count: number;
}

/** Lists each problem once, with its first URL and a count, because one problem usually shows on every page. */
export class Findings {
  private readonly found = new Map<string, Finding>();

  add(app: string, url: string, observations: Iterable<Observation>): void {
    const distinct = new Map([...observations].map((one) => [`${app} ${one.kind} ${one.message}`, one]));
    for (const [key, observation] of distinct) {
      const finding = this.found.get(key) ?? {
        ...observation,
        severity: KINDS[observation.kind],
        app,
        url,
        count: 0,
      };
      finding.count++;
      this.found.set(key, finding);
    }
  }

  get all(): Finding[] {
    return [...this.found.values()].sort((a, b) => a.severity.localeCompare(b.severity));
  }
}

/** What a backend sent must not be able to drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, '?');
}

export function describe({ severity, kind, app, url, count, message, fix, settings }: Finding): string {
  const lines = [
    `${severity.toUpperCase()} ${app}: ${kind}`,
    message,
    `at:  ${url}${count > 1 ? ` and ${count - 1} more` : ''}`,
    `fix: ${fix}`,
    ...(settings
      ? formatYaml(settings)
          .split('\n')
          .map((line) => `  ${line}`)
      : []),
  ];
  return `${lines.map(printable).join('\n  ')}\n`;
}
