/** What `doctor` says of presets, and of the selectors that match nothing. */

import { type CheerioAPI, load } from 'cheerio';
import postcss, { type Container } from 'postcss';
import type { App } from '../../config/apps.ts';
import { type Preset, presetNames, readPreset } from '../../config/presets.ts';
import { decodePage } from '../../frame/design/resources.ts';
import { matchesPath } from '../../http/path-patterns.ts';
import type { Answer } from '../in-process.ts';
import { forApp, type Observation } from './findings.ts';

/** The parts of a selector that depend on what the visitor does, or that name no element. */
const STATES = /::[\w-]+|:(?:hover|focus[\w-]*|active|visited|link|target|before|after)(?![\w(-])/g;

/** A page, less the frame. */
export function parsePage({ body, headers }: Answer): CheerioAPI {
  const $ = load(decodePage({ url: '', type: headers['content-type'] ?? '', body }).text);
  $('[data-pseudoframe]').remove();
  return $;
}

/** A selector that only browsers know counts as matching, since nothing can be said of it. */
function matches($: CheerioAPI, selector: string): boolean {
  try {
    return $.root().find(selector).length > 0;
  } catch {
    return true;
  }
}

function fits({ recognize }: Preset, $: CheerioAPI): boolean {
  return recognize.some((selector) => matches($, selector));
}

/** The built-in presets that recognise an app by its first page. */
export function presetsFor($: CheerioAPI): Preset[] {
  return presetNames()
    .map((name) => readPreset(name))
    .filter((preset) => fits(preset, $));
}

export function presetProblem($: CheerioAPI, app: App): Observation | undefined {
  const { preset } = app;
  if (preset && (preset.recognize.length === 0 || fits(preset, $))) return undefined;
  const [better] = presetsFor($);
  if (better) {
    return {
      kind: 'preset',
      message: `The app is ${better.app}, which has a preset.`,
      fix: `Set apps.${app.name}.preset to ${better.name}, and it takes the site's look.`,
      settings: forApp(app, { preset: better.name }),
    };
  }
  return (
    preset && {
      kind: 'preset',
      message: `The first page does not look like ${preset.app}.`,
      fix: `If it is another app, replace apps.${app.name}.preset with "blend: true".`,
    }
  );
}

function selectorsIn({ nodes = [] }: Container, outer?: string): string[] {
  return nodes.flatMap((node) => {
    if (node.type === 'atrule') return node.name.endsWith('keyframes') ? [] : selectorsIn(node, outer);
    if (node.type !== 'rule') return [];
    const own = node.selectors.map((written) => {
      const selector = written.replace(STATES, '');
      return outer
        ? (selector.includes('&') ? selector : `& ${selector}`).replaceAll('&', `:is(${outer})`)
        : selector;
    });
    return [...own, ...selectorsIn(node, own.join())];
  });
}

/** The selectors of a stylesheet's rules, each as it would match an element at rest, and with nesting written out. */
export function styledSelectors(css: string): string[] {
  return selectorsIn(postcss.parse(css, { map: false }));
}

/** Keeps the selectors of an app's preset and rules that no page has matched so far. */
export class UnmatchedSelectors {
  private pages = 0;
  private readonly app: App;
  private ofPreset: string[];
  private rules: App['rules'];

  constructor(app: App, loggedIn: boolean) {
    const { hide, css = '', isBuiltIn } = app.preset ?? {};
    this.app = app;
    this.rules = app.rules;
    // A built-in stylesheet is mostly for pages that a crawl does not reach, and the operator cannot correct it.
    this.ofPreset = [
      ...(hide?.branding ?? []),
      ...((loggedIn ? hide?.logout : hide?.login) ?? []),
      ...(isBuiltIn ? [] : styledSelectors(css)),
    ];
  }

  /** Stylesheets apply to the page as it is sent, and rules to the page as the app wrote it. */
  async see(url: URL, sent: Answer, askUnedited: () => Promise<Answer>): Promise<void> {
    this.pages++;
    if (this.ofPreset.length > 0) {
      const $ = parsePage(sent);
      this.ofPreset = this.ofPreset.filter((selector) => !matches($, selector));
    }
    const due = this.rules.filter(
      ({ path }) => !path || matchesPath(path, url.pathname + url.search, this.app.mount),
    );
    if (due.length === 0) return;
    const $ = parsePage(await askUnedited());
    this.rules = this.rules.filter((rule) => !due.includes(rule) || !matches($, rule.selector));
  }

  *problems(): Generator<Observation> {
    if (this.pages === 0) return;
    const { name, preset } = this.app;
    const where = this.pages === 1 ? 'on the one page seen' : `on the ${this.pages} pages seen`;
    const elsewhere =
      'If it is for other pages, check those with --url, and with --cookie if they need a login.';
    const ofPreset = new Set(this.ofPreset);
    for (const rule of this.rules) {
      if (preset?.settings.rules.includes(rule)) ofPreset.add(rule.selector);
      else
        yield {
          kind: 'unmatched-selector',
          message: `The rule "${rule.action}: ${rule.selector}" matched nothing ${where}.`,
          fix: `Correct it in apps.${name}.rules. ${elsewhere}`,
        };
    }
    if (!preset || ofPreset.size === 0) return;
    const tried =
      preset.versions.length > 0 ? ` It was made for ${preset.app} ${preset.versions.join(', ')}.` : '';
    yield {
      kind: 'unmatched-selector',
      message: `Of the preset ${preset.name}, ${[...ofPreset].map((one) => `"${one}"`).join(', ')} matched nothing ${where}.${tried}`,
      fix: `${elsewhere} If the app's logo still shows, hide it in apps.${name}.stylesheet.`,
    };
  }
}
