import { z } from 'zod';
import { accessSchema, rateLimitSchema } from './access-schema.ts';
import { designSchema } from './design-schema.ts';
import { headersSchema } from './header-schema.ts';
import { redirects } from './moving-schema.ts';
import { count, existing, findPath, httpUrl, oneOrMore, parsedBy, pathPattern, text } from './values.ts';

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
          /^https?:\/\//i.test(logo) ? new URL(logo).href : findPath('file', folder, logo),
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
