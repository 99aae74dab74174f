import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { saveBuiltIns } from '../../scripts/save-built-ins.ts';

const REPLACE = `
  delete Array.prototype.entries;
  Array.prototype.toJSON = Array.prototype.reduce = Array.prototype.map = String.prototype.startsWith = () => 'replaced';
  Array.from = Object.values = Function.prototype.bind = Map = () => 'replaced';
  JSON = {};`;

test.each([
  '[...[7].entries()]',
  '[1,2].map(a=>a*2).reduce((a,b)=>a+b)',
  'Array.from(new Set([1]),a=>a+1)',
  '[...new Map([[1,2]]).entries()]',
  '[{a:1}].map(Object.values)',
  'JSON.stringify({a:[1]})',
  '"ab".startsWith("b",1)',
  '(function(){return this.a}).bind({a:1})()',
  '[({}).a?.b.find(a=>a).c,({a:[{c:1}]}).a?.find(a=>a).c]',
  '({a:1,find(){return this.a}}).find()',
])('%s gives the same after an app has replaced built-ins', (code) => {
  const bundle = `globalThis.run=()=>${code};`;
  const result = runInNewContext(`${saveBuiltIns(bundle)};${REPLACE};run()`);
  expect(structuredClone(result)).toEqual(structuredClone(runInNewContext(`${bundle}run()`)));
});

test.each(['frame.js', 'stage.js', 'worker.js'])('%s is built that way', (name) => {
  const code = readFileSync(new URL(`../../dist/browser/${name}`, import.meta.url), 'utf8');
  expect(code.match(/\.(?:entries|reduce)\(|\b(?:Array\.from|Object\.values|new (?:Map|URL))\(/g)).toBeNull();
});
