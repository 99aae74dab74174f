import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { folder, frameCount, PAGE } from '../support/gateway.ts';
import { backend, freePort, reply, send } from '../support/http.ts';
import { start } from '../support/process.ts';

const EXAMPLES = readFileSync('docs/library.md', 'utf8').match(/(?<=```js\n)[\s\S]*?(?=```)/g);

test('the page has one example for each way in', () => expect(EXAMPLES).toHaveLength(3));

test.each([...EXAMPLES.entries()])('example %i frames a page', async (_, example) => {
  const origin = await backend(reply(PAGE));
  const root = folder({
    'example.mjs': example.replaceAll('8080', await freePort()).replaceAll(':8081', `:${origin.port}`),
  });
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(resolve('.'), join(root, 'node_modules/pseudoframe'));
  symlinkSync(resolve('node_modules/express'), join(root, 'node_modules/express'));
  const { url } = await start(process.execPath, ['example.mjs'], { cwd: root });
  const { text } = await send(url, '/wiki/');
  expect([frameCount(text), text.includes('<p>Hello</p>')]).toEqual([1, true]);
});
