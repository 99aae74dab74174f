import { dirname, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { duration, findPath, parsedBy } from './values.ts';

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
  if (/^https?:\/\//i.test(written)) return { from: new URL(written).href, folder: undefined };
  const file = findPath('file', folder, written);
  return { from: pathToFileURL(file).href, folder: file.startsWith(folder + sep) ? folder : dirname(file) };
}

export function designSchema(folder: string): z.ZodType<DesignSettings, WrittenDesign> {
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
