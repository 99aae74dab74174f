/** Runs on the html5lib authors' public test data (MIT), read from the folder that HTML5LIB_TESTS names. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'parse5';
import { describe, expect, test } from 'vitest';
import { sniff } from '../../src/rewrite/codec.ts';
import { forum } from '../support/gateway.ts';

const DATA = process.env.HTML5LIB_TESTS;

function cases(folder) {
  return readdirSync(join(DATA, folder)).flatMap((file) =>
    readFileSync(join(DATA, folder, file), 'latin1')
      .split(/^#data\n/m)
      .slice(1)
      .map((text, index) => ({
        name: `${file} ${index + 1}`,
        text,
        data: Buffer.from(text.split(/\n?^#(?:errors|encoding)\n/m)[0], 'latin1'),
      })),
  );
}

const isOurs = (node) => node.attrs?.some(({ name }) => name === 'data-pseudoframe');

function shape(node) {
  const children = (node.content ?? node).childNodes?.filter((child) => !isOurs(child)).map(shape);
  return [
    node.nodeName,
    node.namespaceURI,
    node.mode,
    node.value ?? node.data ?? node.name,
    node.attrs,
    children,
  ];
}

/** The one kind of page whose tree the frame changes; docs/architecture.md explains it. */
function exception(original) {
  const hasFrameset = JSON.stringify(shape(original)).includes('["frameset","http://www.w3.org/1999/xhtml"');
  return hasFrameset ? 'a frameset replaces an implied body' : undefined;
}

describe.skipIf(!DATA)('html5lib', () => {
  async function through(type) {
    let body;
    // At the root, no URL changes; a POST keeps a frameset out of the shell.
    const site = await forum((_, res) => res.writeHead(200, { 'content-type': type }).end(body), {
      path: '/',
    });
    return (data) => {
      body = data;
      return site.send('/', { method: 'POST', headers: { 'sec-fetch-dest': 'document' } });
    };
  }

  test("a framed page, less our own nodes, has the original's tree and mode", async () => {
    const frame = await through('text/html; charset=utf-8');
    const tally = { same: 0, framed: 0 };
    const unexplained = [];
    for (const { name, data } of cases('tree-construction').filter(
      ({ text }) => !/^#document-fragment/m.test(text),
    )) {
      const { text } = await frame(data);
      const original = parse(data.toString());
      const same = JSON.stringify(shape(parse(text))) === JSON.stringify(shape(original));
      const verdict = same ? 'same' : exception(original);
      if (verdict) tally[verdict] = (tally[verdict] ?? 0) + 1;
      else unexplained.push(`${name}: ${data}`);
      if (text.includes('shadowrootmode')) tally.framed++;
    }
    expect(unexplained).toEqual([]);
    // The figures that docs/testing.md quotes: 1,500 of 1,514.
    expect(tally).toMatchObject({ same: 1500, 'a frameset replaces an implied body': 14 });
    expect(tally.framed).toBeGreaterThan(1000);
  }, 120_000);

  test('a declared encoding is found, and is still found after framing', async () => {
    const frame = await through('text/html');
    const all = cases('encoding');
    const beyondReach = [];
    for (const { name, text, data } of all) {
      const expected = new TextDecoder(/^#encoding\n(.*)/m.exec(text)[1].trim()).encoding;
      const found = (sniff(data).encoding ?? 'windows-1252').toLowerCase();
      if (data.length > 1024 && found !== expected) beyondReach.push(name);
      else expect(found, name).toBe(expected);
      const { bytes, headers } = await frame(data);
      const after =
        sniff(bytes, /charset=(.*)/.exec(headers['content-type'])?.[1]).encoding ?? 'windows-1252';
      expect(after.toLowerCase(), name).toBe(found);
    }
    // The figures that docs/testing.md quotes: 75 of 82.
    expect([all.length - beyondReach.length, all.length]).toEqual([75, 82]);
  });
});
