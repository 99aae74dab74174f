/** The keys of `site`. */

import { dirname, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { accessSchema, rateLimitSchema } from './access-schema.ts';
import { redirects } from './moving-schema.ts';
import {
  count,
  duration,
  existing,
  FULL_ADDRESS,
  findPath,
  headersSchema,
  httpUrl,
  oneOrMore,
  parsedBy,
  pathPattern,
  text,
} from './values.ts';

export interface DesignSettings {
  /** A `file:`, `http:` or `https:` address. */
  from: string;
  /** For a file: nothing outside this folder is read. */
  folder: string | undefined;
  content: string;
  menu?: string | undefined;
  /** In milliseconds; 0 for never. */
  refresh: number;
}

export interface WrittenDesign {
  from: string;
  content: string;
  menu?: string | undefined;
  refresh?: string | number | undefined;
}

const selector = z
  .string({ error: 'write a CSS selector, in quotes if it starts with #, such as "#content"' })
  .trim()
  .min(1, 'write a CSS selector, such as "#content"');

function locate(folder: string, written: string): Pick<DesignSettings, 'from' | 'folder'> {
  if (FULL_ADDRESS.test(written)) return { from: new URL(written).href, folder: undefined };
  const file = findPath('file', folder, written);
  return { from: pathToFileURL(file).href, folder: file.startsWith(folder + sep) ? folder : dirname(file) };
}

function designSchema(folder: string): z.ZodType<DesignSettings, WrittenDesign> {
  return z
    .strictObject({
      from: z
        .string()
        .transform(parsedBy((written: string) => locate(folder, written)))
        .describe('A page of the site: an HTML file, or an http(s) address'),
      content: selector.describe("The app takes the place of this element's children"),
      menu: selector.optional().describe("The site's menu takes the place of this element's entries"),
      refresh: duration
        .refine((time) => time === 0 || time >= 100, 'write 0 for never, or a time such as 10m')
        .prefault('10m')
        .describe('How often an address is fetched again; 0 for never'),
    })
    .transform(({ from, ...rest }) => ({ ...from, ...rest }))
    .describe("The site's existing design, as the default layout");
}

export interface MenuItem {
  title: string;
  href?: string | undefined;
  children?: MenuItem[] | undefined;
}

export interface WrittenMenuItem {
  title: string | number;
  href?: string | undefined;
  children?: WrittenMenuItem[] | undefined;
}

const menuItem: z.ZodType<MenuItem, WrittenMenuItem> = z.strictObject({
  title: text,
  href: z
    .string()
    .regex(/^(\/|#|https?:\/\/|mailto:|tel:)/i, 'start with /, http://, https://, mailto: or tel:')
    .optional(),
  children: z.lazy(() => z.array(menuItem)).optional(),
});

const color = z
  .string({ error: 'write a colour, in quotes if it starts with #' })
  .regex(/^(#[\da-f]{3,8}|[a-z-]+(\([\w\s.,%/#-]*\))?)$/i, 'write a CSS colour such as "#0b6e8a"')
  .optional();

/** Font names and commas, and nothing that could end a declaration. */
export const FONT_LIST = /^(?:(?:"[^"\\\n]*" *|'[^'\\\n]*' *|[\p{L}_-][\p{L}\d_ -]*)(?:, *(?!$)|$))+$/u;

const font = z
  .string()
  .trim()
  .refine((list) => FONT_LIST.test(list), 'write a list of fonts, such as Georgia, serif')
  .optional()
  .describe("The font of the frame, the site's pages and blended apps");

const pixels = z.union(
  [
    count,
    z
      .string()
      .regex(/^\d+px$/)
      .transform(Number.parseFloat),
  ],
  {
    error: 'write a number of pixels, such as 56',
  },
);

export const attributes = z.record(z.string(), z.unknown()).default({}).describe('Values for templates');

/** `false` means no frame. */
export const layoutName = z
  .union([z.string(), z.literal(false)])
  .transform((name) => (name === 'none' || name === false ? false : name.replace(/\.liquid$/, '')));

export const layoutsByPath = z
  .array(z.strictObject({ path: oneOrMore(pathPattern), layout: layoutName.optional(), attributes }))
  .default([])
  .describe('A layout or attributes for some paths; the first match wins');

export function siteSchema(folder: string) {
  return z.strictObject({
    title: text.default('Pseudoframe').describe('Shown in the header'),
    url: httpUrl.optional().describe('The main address, for links from apps on their own host names'),
    language: z
      .string()
      .regex(/^[a-z\d-]+$/i, 'write a language tag, such as de or pt-BR')
      .default('en')
      .describe("The frame's language tag"),
    logo: z
      .string()
      .transform(
        parsedBy((logo: string) =>
          FULL_ADDRESS.test(logo) ? new URL(logo).href : findPath('file', folder, logo),
        ),
      )
      .optional()
      .describe('An image file or address'),
    theme: oneOrMore(existing('folder', folder)).default([]).describe('Searched before the factory theme'),
    pages: existing('folder', folder).optional().describe("The site's own pages and files"),
    menu: z.array(menuItem).optional().describe('Default: an entry for each app that has a title'),
    design: designSchema(folder).optional(),
    redirects,
    menuPosition: z.enum(['side', 'top']).default('side'),
    colors: z
      .strictObject({ accent: color, header: color, headerText: color, menu: color, menuText: color })
      .prefault({}),
    font,
    sizes: z
      .strictObject({ header: pixels.default(56), menu: pixels.default(200), fold: pixels.default(1000) })
      .prefault({})
      .describe('In px: header height, menu width, and the window width below which the menu folds'),
    layout: layoutName.default('layout'),
    layouts: layoutsByPath,
    attributes,
    headers: headersSchema,
    access: accessSchema,
    rateLimit: rateLimitSchema,
  });
}
