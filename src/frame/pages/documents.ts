/** The whole pages that the theme provides: the wrapper of a site page, the list of apps, and errors. */
import { STATUS_CODES } from 'node:http';
import type { PageParts } from '../../rewrite/split-page.ts';
import type { Look } from '../frames.ts';
import type { Template } from '../theme/folder.ts';
import { Markup } from '../theme/templates.ts';

export interface ErrorDetails {
  status: number;
  message: string;
  id: string;
}

/** The factory theme has every template named here, so the look-up cannot fail. */
function render(look: Look, names: string[], globals: object, scope: object): string {
  const { templates } = look.theme;
  const template = names.map((name) => templates.find(name)).find(Boolean) as Template;
  return templates.render(template, globals, scope);
}

export function renderDocument(
  look: Look,
  globals: object,
  parts: Pick<PageParts, 'title' | 'body'> & Partial<PageParts>,
): string {
  const { title, head = '', body, bodyAttributes = {} } = parts;
  return render(look, ['page'], globals, {
    title,
    head: new Markup(head),
    content: new Markup(body),
    bodyAttributes,
  });
}

export function renderAppList(look: Look, globals: object): string {
  return renderDocument(look, globals, { title: '', body: render(look, ['home'], globals, {}) });
}

export function renderError(look: Look, globals: object, details: ErrorDetails): string {
  const title = STATUS_CODES[details.status] ?? 'Error';
  const body = render(look, [String(details.status), 'error'], globals, { ...details, title });
  return renderDocument(look, globals, { title, body });
}
