/** The stylesheets that are added to an app's pages: its preset's, and the operator's. */
import postcss from 'postcss';
import { RESERVED } from '../config/app-schema.ts';
import type { App } from '../config/apps.ts';
import { readTextFile } from '../config/text-file.ts';
import type { Assets } from './theme/assets.ts';

/** The addresses of an app's stylesheets, by where they apply. */
export interface AppStyles {
  /** For a page with no layout, where nothing replaces what a preset hides. */
  bare: string[];
  framed: string[];
  /** These hide the app's own login links, and its logout links. */
  login: string[];
  logout: string[];
}

/** One rule for each selector, because a browser drops a whole rule if it does not know one of its selectors. */
function hiding(selectors: string[] = []): string {
  return selectors.map((selector) => `${selector}{display:none!important}\n`).join('');
}

/** Leaves out the rules that use the site's colours or font, which only a blended page defines. */
function withoutSiteColors(css: string): string {
  const root = postcss.parse(css, { map: false });
  root.walkDecls(({ value, parent }) => {
    if (/var\(\s*--site-/.test(value)) parent?.remove();
  });
  return root.toString();
}

export function addAppStyles(app: App | undefined, assets: Assets): AppStyles {
  const add = (suffix: string, css: string): string[] =>
    css ? [assets.add(`${app?.name}${suffix}.css`, css).url] : [];
  const { hide, css = '' } = app?.preset ?? {};
  const bare = add('', app?.stylesheet ? readTextFile(app.stylesheet) : '');
  const preset = add('-preset', (app?.blend ? css : withoutSiteColors(css)) + hiding(hide?.branding));
  const { form, basic, headers = {} } = app?.identity ?? {};
  const isTold = form !== undefined || basic || Object.keys(headers).length > 0;
  return {
    bare,
    framed: [...preset, ...bare],
    login: add('-login', hiding(isTold ? hide?.login : [])),
    logout: add('-logout', hiding(isTold ? hide?.logout : [])),
  };
}

/**
 * The stylesheets that hide those of the app's links which this frame has too. Login links are hidden only from a
 * visitor who is signed out. An app shows them to a user only when they are a guest there, and then they need them.
 * `isShared` says that each user's account is put into the frame later.
 */
export function accountStyles(
  { login, logout }: AppStyles,
  frame: string,
  { canSignIn, canSignOut }: { canSignIn: boolean; canSignOut: boolean },
  isShared: boolean,
): string[] {
  if (canSignIn) return frame.includes(`${RESERVED}/sign-in`) ? login : [];
  return canSignOut && (isShared || frame.includes(`${RESERVED}/sign-out`)) ? logout : [];
}
