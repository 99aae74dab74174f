import { z } from 'zod';
import { extensions, oneOrMore, pathPattern, text } from './values.ts';

const ASSET_TYPES =
  'css js mjs png jpg jpeg gif webp avif svg ico cur bmp woff woff2 ttf otf eot mp3 mp4 ogg webm wav pdf ' +
  'html htm wasm webmanifest';

export const fastcgiSchema = z.strictObject({
  scripts: extensions.optional().describe('Extensions that run; default: `extensions`, or php, pl and cgi'),
  index: oneOrMore(z.string()).default(['index.php', 'index.cgi', 'index.pl', 'index.html']),
  frontController: z.string().optional().describe('The script that answers paths with no file'),
  assets: extensions.prefault(ASSET_TYPES.split(' ')).describe('Extensions served as static files'),
  deny: oneOrMore(pathPattern).default([]).describe('Paths under root that are neither served nor run'),
  params: z.record(z.string(), text).default({}).describe('More CGI variables'),
});
