#!/usr/bin/env node
import { Command } from 'commander';
import { ConfigError } from '../config/error.ts';
import { VERSION } from '../server/site.ts';
import { DEFAULT_FILE } from './flags.ts';
import { serve } from './serve.ts';

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  pseudoframe ${line}`).join('\n')}`;
}

const program = new Command('pseudoframe')
  .description('Puts unmodified legacy web apps inside one shared site frame.')
  .version(VERSION)
  .showHelpAfterError('(add --help for usage)')
  .addHelpText('after', examples('serve --app /wiki=http://127.0.0.1:8081', 'init my-site', 'doctor wiki'));

function siteCommand(name: string): Command {
  return program
    .command(name)
    .option('-c, --config <file>', `the configuration (default: ${DEFAULT_FILE})`)
    .option('-a, --app <path=url>', 'mount an app; may be repeated', collect);
}

siteCommand('serve')
  .description('run the gateway')
  .option('-l, --listen <host:port>', 'the address to listen on (default: 127.0.0.1:8080)')
  .option('-w, --watch', 'reload when the configuration, the theme or a page is edited')
  .addHelpText(
    'after',
    examples(
      'serve --app /wiki=http://127.0.0.1:8081 --app /forum=http://127.0.0.1:8082',
      'serve --config site.yaml --listen 0.0.0.0:8080',
      'serve --watch',
    ),
  )
  .action(serve);

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof ConfigError ? error.message : error);
  process.exitCode = 1;
}
