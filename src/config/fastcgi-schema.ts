import { z } from 'zod';
import { existing, extensions, oneOrMore, pathPattern, text } from './values.ts';

export function fastcgiSchema(folder: string) {
  return z.strictObject({
    scripts: extensions.optional().describe('Extensions that run; default: `extensions`, or php, pl and cgi'),
    index: oneOrMore(z.string()).default(['index.php', 'index.cgi', 'index.pl', 'index.html']),
    frontController: z.string().optional().describe('The script that answers paths with no file'),
    assets: extensions
      .optional()
      .describe('Extensions served as files; default: styles, scripts, images, fonts, media, pdf and html'),
    deny: oneOrMore(pathPattern).default([]).describe('Paths that are neither served nor run'),
    sendfile: oneOrMore(existing('folder', folder))
      .default([])
      .describe('Folders whose files a script may name in X-Sendfile or X-Accel-Redirect'),
    ignoreDirectives: oneOrMore(z.string().min(1))
      .default([])
      .describe('What to ignore in .htaccess files: a directive by name, a file from root, or FILE:LINE'),
    params: z.record(z.string(), text).default({}).describe('More CGI variables'),
  });
}
