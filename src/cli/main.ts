#!/usr/bin/env node
import { Command } from 'commander';
import { ConfigError } from '../http/errors.ts';
import { holdSignals } from './signals.ts';

// Signals are queued first and the large modules imported afterwards, because loading them takes a second.
if (process.argv[2] === 'serve') holdSignals();
const { VERSION } = await import('../server/process/site.ts');
const { DEFAULT_FILE, useInstalledSite } = await import('./flags.ts');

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
  .hook('preAction', (_, command) => useInstalledSite(command))
  .addHelpText(
    'after',
    examples(
      'serve --app /wiki=http://127.0.0.1:8081',
      'init my-site',
      'add http://127.0.0.1:8081',
      'doctor wiki',
    ),
  );

function siteCommand(name: string): Command {
  return program
    .command(name)
    .option('-c, --config <file>', `the configuration (default: ${DEFAULT_FILE})`)
    .option('-a, --app <path=url>', 'mount an app; may be repeated', collect)
    .option('--design <file>', "a page of the site's own design: a file or an address")
    .option('--content <selector>', 'the element of that page in which the apps go');
}

siteCommand('serve')
  .description('run the gateway')
  .option('-l, --listen <host:port>', 'the address to listen on (default: 127.0.0.1:8080)')
  .option('-w, --watch', 'reload when the configuration, the theme, the design or a page is edited')
  .option('--control <socket>', 'take the requests of `pseudoframe reload` on this Unix socket')
  .addHelpText(
    'after',
    examples(
      'serve --app /wiki=http://127.0.0.1:8081 --app /forum=http://127.0.0.1:8082',
      'serve --config site.yaml --listen 0.0.0.0:8080',
      'serve --design index.html --content "#content" --app /wiki=http://127.0.0.1:8081',
      'serve --watch',
    ),
  )
  .action(async (flags) => (await import('./serve.ts')).serve(flags));

program
  .command('reload')
  .description('put the edited configuration into use in the running service, or say what is wrong with it')
  .option(
    '--control <socket>',
    'the socket that `serve --control` was given',
    '/run/pseudoframe/control.sock',
  )
  .addHelpText('after', examples('reload', 'reload --control gateway.sock'))
  .action(async ({ control }) => (await import('./control.ts')).requestReload(control));

program
  .command('init')
  .description('write a commented configuration and a starter theme; overwrites nothing')
  .argument('[folder]', 'where to write them', '.')
  .option('--design <file>', "a page of the site's own design: a file or an address")
  .option('--content <selector>', 'the element of that page in which the apps go (default: it is looked for)')
  .option(
    '--menu <selector>',
    "the list of that page in which the site's menu goes (default: it is looked for)",
  )
  .addHelpText(
    'after',
    examples('init', 'init my-site --design index.html', 'init --design index.html --content "#content"'),
  )
  .action(async (folder, flags) => (await import('./init.ts')).init(folder, flags));

program
  .command('add')
  .description('recognise a running app, and write its entry into the configuration')
  .argument('<url>', 'where the app runs now')
  .option('-c, --config <file>', `the configuration (default: ${DEFAULT_FILE})`)
  .option('-p, --path <path>', 'where visitors find it (default: from its name)')
  .option('--name <name>', 'its key under apps (default: from its path, or from what it is)')
  .option('-t, --title <text>', 'its entry in the menu')
  .option('--host <name>', "the Host header, if the app's server has several sites")
  .option('-n, --dry-run', 'print the entry, and change nothing')
  .addHelpText(
    'after',
    examples(
      'add http://127.0.0.1:8081',
      'add http://10.0.0.7/phpBB3 --path /forum --title "Members\' forum"',
    ),
  )
  .action(async (url, options) => (await import('./add.ts')).add(url, options));

program
  .command('passwd')
  .description('add a user or change a password, which is asked for or read from standard input')
  .argument('<name>', 'the name to sign in with')
  .option('-c, --config <file>', `the configuration that names the users' file (default: ${DEFAULT_FILE})`)
  .option('-f, --file <file>', "the users' file itself")
  .option('-g, --group <group>', 'add the user to this group; may be repeated', collect)
  .option('-D, --delete', 'remove the user, or with --group remove them from that group')
  .addHelpText(
    'after',
    examples('passwd alice', 'passwd alice --group editors', 'passwd --file users.htpasswd --delete bob'),
  )
  .action(async (name, options) => (await import('./passwd.ts')).passwd(name, options));

siteCommand('check')
  .description('validate the configuration and every template, and print the routes')
  .argument('[url]', 'also show who may open it, and the app, layouts, attributes and rules that apply here')
  .addHelpText('after', examples('check', 'check --config site.yaml /wiki/start'))
  .action(async (url, flags) => (await import('./check.ts')).check(url, flags));

program
  .command('test')
  .description("run a site's tests, with no backend")
  .argument('<file...>', 'YAML files of cases')
  .option('--only <text>', 'run only the cases whose name has this text; may be repeated', collect)
  .option('--skip <text>', 'leave out the cases whose name has this text; may be repeated', collect)
  .option('-v, --verbose', 'print every reply')
  .option('--keep', 'leave the scratch files')
  .option('--update', 'record the current output as the expected one')
  .addHelpText('after', examples('test tests/*.yaml', 'test tests/wiki.yaml --only banner --verbose'))
  .action(async (files, options) => (await import('./test.ts')).test(files, options));

siteCommand('doctor')
  .description('crawl the apps through the gateway, and say what is broken and which setting fixes it')
  .argument('[app]', 'only this app')
  .option('-u, --url <url>', 'start here; may be repeated', collect)
  .option(
    '--cookie <cookies>',
    'log in with this Cookie header; then only the --url pages and their assets are fetched',
  )
  .option('-H, --header <line>', 'send this header, with the same limit; may be repeated', collect)
  .option('--user <name>', "try a real login and logout at the app's form; the password is asked for")
  .option('--max-pages <count>', 'for each app', '25')
  .option('--json', 'print the findings as JSON')
  .addHelpText(
    'after',
    examples(
      'doctor',
      'doctor wiki --json',
      'doctor forum --user alice',
      "doctor mail --cookie 'session=abc' --url '/mail/?_task=mail'",
    ),
  )
  .action(async (app, options) => (await import('./doctor.ts')).doctor(app, options));

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof ConfigError ? error.message : error);
  process.exitCode = 1;
}
