/**
 * Makes a browser script keep the built-ins that it started with. It runs before any script of the app's, and old
 * libraries then replace them: Prototype has its own `Array.from`, `Object.values` and `Element`, deletes
 * `Array.prototype.entries` and gives arrays a `toJSON`; MooTools has its own `Request`; apps name variables `URL`.
 * This is done to the bundle, so the source is ordinary code and a new use needs no care.
 */
import { type AnyNode, parse } from 'acorn';
import { ancestor } from 'acorn-walk';
import { transformSync } from 'esbuild';

/** In a minified bundle, a name this long is a global. Those in lower case are mostly the window's live state. */
const GLOBAL = /^(?:[A-Z]\w{2,}|origin)$/;
/** Their members need no `this`, so each is saved by itself. */
const NAMESPACE = /^(?:Array|CSS|JSON|Math|Node|Number|Object|Reflect|String|URL)$/;
/** The methods of arrays, strings, functions and elements that Prototype or MooTools delete or redefine. */
const METHODS = 'bind endsWith entries every filter find map reduce remove reverse some startsWith'.split(
  ' ',
);

/** `savedMethod(list, 'map')` stands for `list.map`. `Object_keys` and its like are declared before this. */
const HELPERS = `
  const { apply } = Reflect, { isArray } = Array, { isPrototypeOf } = Object.prototype;
  const elements = globalThis.Element?.prototype;
  const save = (prototype) => Object.fromEntries(${JSON.stringify(METHODS)}.map((name) => [name, prototype?.[name]]));
  const ofArray = save([]), ofString = save(''), ofFunction = save(save), ofElement = save(elements);
  const savedFor = (self) =>
    typeof self === 'string' ? ofString
    : isArray(self) ? ofArray
    : typeof self === 'function' ? ofFunction
    : elements && apply(isPrototypeOf, elements, [self]) ? ofElement
    : self;
  const savedMethod = (self, name) =>
    self == null ? undefined : (...args) => apply(savedFor(self)[name] ?? self[name], self, args);
  const stringify = (value, replacer, space) =>
    JSON_stringify(value, replacer ?? ([].toJSON && keepArrays), space);
  function keepArrays(key, value) {
    return isArray(this[key]) ? this[key] : value;
  }`;

type Edit = [start: number, end: number, text: string];

function propertyOf(node: AnyNode): string {
  return node.type === 'MemberExpression' && !node.computed && node.property.type === 'Identifier'
    ? node.property.name
    : '';
}

/** `bundle` is minified, and has no imports or exports. */
export function saveBuiltIns(bundle: string): string {
  const globals = new Set<string>();
  const members = new Set(['JSON.stringify']);
  const edits: Edit[] = [];
  ancestor(parse(bundle, { ecmaVersion: 'latest', preserveParens: true }), {
    Identifier({ name }, _, ancestors) {
      const parent = ancestors.at(-2) as AnyNode;
      const member = `${name}.${propertyOf(parent)}`;
      if (NAMESPACE.test(name) && !member.endsWith('.')) {
        members.add(member);
        edits.push([
          parent.start,
          parent.end,
          member === 'JSON.stringify' ? 'stringify' : member.replace('.', '_'),
        ]);
      } else if (GLOBAL.test(name)) globals.add(name);
    },
    CallExpression({ callee, optional }, _, ancestors) {
      const name = propertyOf(callee);
      if (callee.type !== 'MemberExpression' || optional || !METHODS.includes(name)) return;
      const { object } = callee;
      if (object.type === 'Super' || (object.type === 'Identifier' && NAMESPACE.test(object.name))) return;
      // The call ends an optional chain, so the chain is taken up again after it.
      const chain = ancestors.some(({ type }) => type === 'ChainExpression') ? '?.' : '';
      edits.push(
        [object.start, object.start, ' savedMethod('],
        [object.end, callee.end, `,"${name}")${chain}`],
      );
    },
  });
  let code = bundle;
  for (const [start, end, text] of edits.sort((a, b) => b[0] - a[0] || b[1] - a[1]))
    code = code.slice(0, start) + text + code.slice(end);
  const saved = [...members].map(
    (member) => `${member.replace('.', '_')}=globalThis.${member.replace('.', '?.')}`,
  );
  const whole = `"use strict";(({${[...globals]}})=>{const ${saved};${HELPERS};${code}})(globalThis)`;
  return transformSync(whole, { minify: true, target: 'es2022' }).code;
}
