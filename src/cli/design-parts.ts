/** Finds the element for the apps, and the menu, in a page of the site's design. */

import { type Cheerio, type CheerioAPI, load } from 'cheerio';
import type { Element } from 'domhandler';
import type { DesignSettings, MenuItem } from '../config/site-schema.ts';
import { Download } from '../frame/design/download.ts';
import { nameOf, UrlResolver } from '../frame/design/files.ts';
import { pageOf } from '../frame/design/load.ts';
import { DesignFolder, decodePage } from '../frame/design/resources.ts';
import { ConfigError } from '../http/errors.ts';

const CONTENT_NAMES = ['content', 'main-content', 'maincontent', 'page-content', 'main', 'primary', 'inhalt'];
/** The usual names of the content element, the surest first. */
const USUAL_CONTENT = [
  'main',
  '[role=main]',
  ...CONTENT_NAMES.map((name) => `[id="${name}" i]`),
  ...CONTENT_NAMES.map((name) => `.${name}`),
];
const CONTAINERS = 'div, main, section, article, center, td, table, tbody, tr, form';
const UNSEEN = 'script, style, noscript, template, [hidden], [data-pseudoframe]';

/** An id or a class that is one of these words, alone or with a prefix such as `site-`. */
function named(words: string): RegExp {
  return new RegExp(`(^|\\s)((site|page|main|top|left|right|primary)[-_]?)?(${words})(\\s|$)`, 'i');
}

const BESIDE_CONTENT = named('nav|navbar|navigation|menu|topbar|sidebar');
const AROUND_CONTENT = named('header|footer|masthead|banner');
const FOOTER = named('footer');
const SIDEBAR = named('aside|sidebar|widget');
const OTHER_LINKS = /breadcrumb|paginat|pager|social|dropdown-menu|sub-?menu|language|skip/i;

function namesOf({ name, attribs }: Element): string {
  return `${name} ${attribs.role ?? ''} ${attribs.id ?? ''} ${attribs.class ?? ''}`;
}

export class DesignParts {
  private readonly $: CheerioAPI;
  private readonly resolver: UrlResolver;

  constructor($: CheerioAPI, resolver: UrlResolver) {
    this.$ = $;
    this.resolver = resolver;
  }

  /** `pages` is the folder of the site's own pages. */
  static async read(settings: DesignSettings, pages?: string): Promise<DesignParts> {
    const url = pageOf(settings);
    const disk = settings.folder === undefined ? undefined : new DesignFolder(settings.folder, []);
    const [page] = disk
      ? [disk.read(url, 'page')]
      : await new Download(settings.from).all([[url.href, 'page']], new Map());
    if (!page || 'reason' in page) throw new ConfigError(`${nameOf(url)} cannot be used: ${page?.reason}`);
    const $ = load(decodePage(page).text);
    const base = $('base[href]').attr('href');
    return new DesignParts(
      $,
      new UrlResolver({ page: new URL(page.url), base, savedFrom: undefined, disk, pages }),
    );
  }

  /** The ids to choose from when the content cannot be told. */
  get ids(): string[] {
    return [...this.$('body [id]').filter(CONTAINERS)].map(({ attribs }) => `#${attribs.id}`);
  }

  /** The selector of the longest list of links outside the content, preferring one that is called a menu. */
  menu(content = 'main'): string | undefined {
    const { $ } = this;
    const [inner] = $.root().find(content);
    const ranked = [...$('body *')].flatMap((list) => {
      const links = this.entriesOf(list)
        .map((entry) => this.labelOf(entry))
        .filter((label) => label.title);
      if (links.length < 2) return [];
      const chain = [list, ...$(list).parentsUntil('body')];
      const isIn = (pattern: RegExp): boolean => chain.some((one) => pattern.test(namesOf(one)));
      if (isIn(FOOTER) || isIn(OTHER_LINKS) || $(list).closest(`li, article, ${UNSEEN}`).length > 0)
        return [];
      if (inner && (inner.name === 'body' || chain.includes(inner) || $.contains(list, inner))) return [];
      const isNamed = chain.slice(0, 4).some((one) => /nav|menu|\bheader\b/i.test(namesOf(one)));
      const linked = this.textOf(list).length - this.proseIn(list);
      if (!isNamed && (links.length < 3 || linked < 4 * this.proseIn(list))) return [];
      const isAside = chain.slice(1).some((one) => SIDEBAR.test(namesOf(one)));
      return [{ list, rank: (isNamed ? 2000 : 0) + (isAside ? 0 : 1000) + links.length }];
    });
    const [best] = ranked.sort((a, b) => b.rank - a.rank);
    return best && this.selectorOf(best.list);
  }

  /** The selector of the widest element that has the page's text, and none of the site's bars or columns. */
  content(menu: string | undefined): string | undefined {
    const { $ } = this;
    const [list] = menu === undefined ? [] : $.root().find(menu);
    const usual = USUAL_CONTENT.map((one) => $('body').find(one).filter(CONTAINERS)).find(
      ({ length }) => length === 1,
    )?.[0];
    // Within the usual element, a header or a footer is the article's own.
    const isFrame = (one: Element): boolean =>
      one === list ||
      ((one.name === 'aside' ||
        BESIDE_CONTENT.test(namesOf(one)) ||
        (!usual && AROUND_CONTENT.test(namesOf(one)))) &&
        !$(one).is('article *, :has(.pagination, .breadcrumb)'));
    const mustLeave = (one: Element): boolean =>
      $(one).is('body, table, tbody, tr') || (list !== undefined && $.contains(one, list));
    const holdsFrame = (one: Element): boolean =>
      [...$(one).children(), ...$(one).children().children()].some(isFrame);

    let element = usual ?? $('body')[0];
    while (element && (mustLeave(element) || holdsFrame(element))) {
      const inner = this.mainChildOf(element, isFrame);
      if (!inner && !mustLeave(element)) break;
      element = inner;
    }
    if (!element) return undefined;
    // A lone wrapper inside gives the content its margins.
    const children = $(element).children().not(UNSEEN);
    const [wrapper] =
      children.length === 1 && /container|wrap|inner/i.test(children.attr('class') ?? '')
        ? children.filter('div')
        : [];
    return this.selectorOf(wrapper ?? element);
  }

  /** A menu's own entries, as `site.menu` would hold them. Those that lead nowhere, such as `#`, are left out. */
  entries(menu: string): MenuItem[] {
    const [list] = this.$.root().find(menu);
    return (list ? this.entriesOf(list) : []).flatMap((entry) => {
      const [own, ...below] = [
        ...(this.$(entry).find('a, button, summary').addBack('a') as Cheerio<Element>),
      ].map((one) => this.labelOf(one));
      const children = below.filter(({ title, href }) => title && href);
      if (!own?.title) return children;
      return children.length > 0 ? [{ ...own, children }] : own.href ? [own] : [];
    });
  }

  /** Where the page's links lead. */
  get links(): string[] {
    return [...this.$('a[href]')].map(({ attribs }) => this.resolver.link(attribs.href ?? ''));
  }

  private entriesOf(list: Element): Element[] {
    const items = this.$(list).children('li').has('a');
    return [...(items.length > 0 ? items : this.$(list).children('a'))] as Element[];
  }

  private labelOf(entry: Element): MenuItem {
    const [label = entry] = this.$(entry).find('a, button, summary');
    const href = this.resolver.link(label.attribs.href ?? '#');
    return { title: this.textOf(label), ...(/^(\/|https?:|mailto:|tel:)/i.test(href) && { href }) };
  }

  private textOf(element: Element): string {
    return this.$(element).clone().find(UNSEEN).remove().end().text().replace(/\s+/g, ' ').trim();
  }

  /** How much of an element's text is not in links. */
  private proseIn(element: Element): number {
    return this.$(element)
      .clone()
      .find(`a, ${UNSEEN}`)
      .remove()
      .end()
      .text()
      .replace(/[\s|·•]+/g, '').length;
  }

  /** The child that has most of the text, if one has. */
  private mainChildOf(parent: Element, isFrame: (element: Element) => boolean): Element | undefined {
    const children = [...this.$(parent).children().not(UNSEEN)].filter((child) => !isFrame(child));
    const weighed = children
      .map((child) => ({ child, weight: this.proseIn(child) }))
      .sort((a, b) => b.weight - a.weight);
    const total = weighed.reduce((sum, { weight }) => sum + weight, 0);
    const [best] = weighed;
    return best && best.weight * 2 >= total && this.$(best.child).is(CONTAINERS) ? best.child : undefined;
  }

  /** A short selector that matches this element alone. */
  private selectorOf(element: Element): string {
    const { $ } = this;
    const { id = '', class: classes = '' } = element.attribs;
    const steps = [`#${id}`, ...classes.split(/\s+/).map((name) => `.${name}`)].filter((step) =>
      /^.[a-z_][\w-]*$/i.test(step),
    );
    const isUnique = (selector: string): boolean => $(selector).length === 1;
    const [parent] = $(element).parent();
    const alone = [...(/^(div|td|ul|p)$/.test(element.name) ? [] : [element.name]), ...steps];
    const own = [...steps.filter((step) => step.startsWith('#')), ...alone].find(isUnique);
    if (own || !parent) return own ?? element.name;
    const outer = this.selectorOf(parent);
    const below = [...steps, element.name].map((step) => `${outer} > ${step}`).find(isUnique);
    return below ?? `${outer} > :nth-child(${$(element).index() + 1})`;
  }
}
