import { generateKeyPairSync } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, frameCount, gateway } from '../support/gateway.ts';
import { send } from '../support/http.ts';
import { serve } from '../support/process.ts';

const KEY = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });

async function served(url, names) {
  const replies = await Promise.all(names.map((name) => send(url, `/${name}`)));
  return names.filter((_, index) => replies[index].status !== 404);
}

test('with the pages beside the configuration, the configuration, logs and keys are not served', async () => {
  const secrets = {
    'my-site.conf.json': '{ "site": { "pages": "." }, "log": { "file": "out/requests" } }',
    'my-site.conf.json~': 'old',
    'staging.yaml': 'site: {}',
    'out/requests': '',
    'out/requests.1.gz': 'rotated',
    'deploy.txt': KEY,
    'account.json': JSON.stringify({ private_key: KEY }),
  };
  const open = { 'out/requestsform.css': '', 'robots.txt': '', 'data.json': '{}' };
  const root = folder({ ...secrets, ...open });
  symlinkSync('my-site.conf.json', join(root, 'link.txt'));
  const { url } = await serve(['--config', 'my-site.conf.json'], root);
  expect(await served(url, [...Object.keys({ ...secrets, ...open }), 'link.txt'])).toEqual(Object.keys(open));
});

test('keys and sources are told by their names, and files for a language are not mistaken for them', async () => {
  const refused =
    'id_rsa id_ed25519.old a.p12 a.PFX a.jks x.php.bak x.pl x.php.txt prod.env error.log.2'.split(' ');
  const open =
    'picker.pl.min.js picker.pl.min.js.map terms.pl.pdf messages.pl.json id_rsa.pub api.yaml'.split(' ');
  const files = Object.fromEntries([...refused, ...open].map((name) => [`pages/${name}`, 'x']));
  files['pages/crypto.js'] = 'const HEAD = "-----BEGIN RSA PRIVATE KEY-----\\n";';
  const { url } = await gateway({ site: { pages: 'pages' } }, files);
  expect(await served(url, [...refused, ...open, 'crypto.js'])).toEqual([...open, 'crypto.js']);
});

test("a search engine's verification file is sent as it is", async () => {
  const text = 'site-verification: name0123.html';
  const site = await gateway(
    { site: { pages: 'pages' } },
    { 'pages/name0123.html': text, 'pages/note.html': '---\ntitle: Note\n---\nOnly text' },
  );
  expect((await site.visit('/name0123.html')).text).toBe(text);
  for (const path of ['/name0123', '/note.html']) expect(frameCount((await site.visit(path)).text)).toBe(1);
});

test('a query with one name 8,000 times reaches a template whole', async () => {
  const site = await gateway({ site: { pages: 'pages' } }, { 'pages/n.liquid': '<p>{{ query.a.size }}</p>' });
  expect((await site.visit(`/n?${'a=1&'.repeat(8000)}`)).text).toContain('<p>8000</p>');
});
