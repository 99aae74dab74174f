/** Adds to a YAML text by inserting into it. Printing the parsed document again would change its layout. */

import { isDeepStrictEqual } from 'node:util';
import type { YAMLMap, YAMLSeq } from 'yaml';
import { Document, isCollection, isMap, isNode, isPair, isScalar, isSeq, type Pair, visit } from 'yaml';
import { ConfigError } from '../http/errors.ts';
import { VARIABLE, YamlFile } from './yaml-file.ts';

/** Keys for the map at `path`, or items for the list there. What is missing on the way is created. */
export interface Addition {
  path: string[];
  value: object;
}

interface Splice {
  start: number;
  end: number;
  text: string;
}

type Collection = YAMLMap | YAMLSeq;

const FORMAT = { lineWidth: 0, aliasDuplicateObjects: false };

function nested(path: string[], value: object): object {
  return path.reduceRight((inner, key) => ({ [key]: inner }), value);
}

/** Collections from `flowDepth` down are written on one line, and so is each list of plain values and each list item. */
export function formatYaml(value: object, flowDepth = Number.POSITIVE_INFINITY, indent = 2): string {
  const document = new Document(value);
  visit(document, {
    Collection(key, node, ancestors): void {
      const depth = ancestors.filter(isCollection).length;
      const isPlain = node.items.every((item) => isScalar(isPair(item) ? item.value : item));
      node.flow = depth >= flowDepth || (isPlain && (isSeq(node) || typeof key === 'number'));
    },
  });
  return document.toString({ ...FORMAT, indent }).trimEnd();
}

function describeAddition({ path, value }: Addition): string {
  return formatYaml(nested(path, value));
}

/** A copy in which `${NAME}` stays text when the file is read. */
export function escapeVariables(value: object): object {
  return JSON.parse(JSON.stringify(value), (_, one: unknown) =>
    typeof one === 'string' ? one.replace(VARIABLE, '$$$&') : one,
  );
}

function columnOf(text: string, node: unknown): number {
  const start = (isNode(node) && node.range?.[0]) || 0;
  return text.slice(text.lastIndexOf('\n', start) + 1, start).length;
}

/** Where a node's last value ends. A block collection's own range takes in the comments after it. */
function endOf(node: unknown): number {
  if (isPair(node)) return isEmpty(node.value) ? endOf(node.key) : endOf(node.value);
  if (isCollection(node) && !node.flow) return endOf(node.items.at(-1));
  return (isNode(node) && node.range?.[1]) || 0;
}

function isEmpty(node: unknown): boolean {
  return !node || (isScalar(node) && node.source === '' && node.value === null);
}

/** New lines after the one that holds `offset`, and after the comments below it that are indented past `parent`. */
function linesAfter(text: string, offset: number, parent: number, lines: string, column: number): Splice {
  const following = new RegExp(`[^\\r\\n]*(?:\\s*\\n {${parent + 1},}#[^\\r\\n]*)*`, 'y');
  following.lastIndex = text.slice(0, offset).trimEnd().length;
  const at = following.lastIndex + (following.exec(text)?.[0].length ?? 0);
  return { start: at, end: at, text: `\n${lines.replace(/^/gm, ' '.repeat(column))}` };
}

function intoFlow(text: string, node: Collection, value: object): Splice {
  const last = node.items.at(-1);
  const at = last ? endOf(last) : (node.range?.[0] ?? 0) + 1;
  // A file that is JSON stays JSON.
  const written = /^\s*\{\s*["}]/.test(text) ? JSON.stringify(value) : formatYaml(value, 0);
  return { start: at, end: at, text: (last ? ', ' : '') + written.slice(1, -1).trim() };
}

function spliceFor(text: string, root: unknown, { path, value }: Addition): Splice {
  const step = /^ +(?=[^\s#])/m.exec(text)?.[0].length ?? 2;
  let node = root;
  let owner: Pair | undefined;
  let inFlow = false;
  let rest = path;
  for (; isMap(node); rest = rest.slice(1)) {
    const pair = node.items.find(({ key }) => isScalar(key) && key.value === rest[0]);
    if (!pair) break;
    inFlow ||= node.flow === true;
    owner = pair;
    node = pair.value;
  }
  const added = nested(rest, value);
  const parent = owner ? columnOf(text, owner.key) : -1;
  if (isCollection(node) && node.flow && (node.items.length > 0 || inFlow || !owner))
    return intoFlow(text, node, added);
  if (isCollection(node) && !node.flow) {
    const last = node.items.at(-1);
    const model = isPair(last) ? last.value : last;
    const isBrief = rest.length === 0 && isMap(model) && model.flow && model.items.length > 0;
    const lines = formatYaml(added, isBrief ? 1 : undefined, step);
    return linesAfter(
      text,
      endOf(node),
      parent,
      lines,
      columnOf(text, isMap(node) ? node.items[0]?.key : node),
    );
  }
  const lines = formatYaml(added, undefined, step);
  if (!owner)
    return { start: text.length, end: text.length, text: `${/[^\n]$/.test(text) ? '\n' : ''}${lines}\n` };
  // The key has no value, or an empty one such as `{}` or `~`, which gives way.
  const start = isEmpty(node) || !isNode(node) ? undefined : text.slice(0, node.range?.[0]).trimEnd().length;
  const below = linesAfter(text, endOf(owner), parent, lines, parent + step);
  return start === undefined
    ? below
    : { ...below, start, text: text.slice(endOf(node), below.start) + below.text };
}

function withAddition(data: unknown, { path: [key, ...rest], value }: Addition): unknown {
  if (key === undefined)
    return Array.isArray(value) ? [data ?? [], value].flat() : { ...(data as object), ...value };
  const inner = (data as Record<string, unknown> | null | undefined)?.[key];
  return { ...(data as object), [key]: withAddition(inner, { path: rest, value }) };
}

function dataOf(name: string, text: string): unknown {
  try {
    return new YamlFile(name, text).data;
  } catch {
    return undefined;
  }
}

/** Every other character stays. It throws unless the result means exactly the old data with the addition. */
export function addToYaml(name: string, text: string, { path, value }: Addition): string {
  const addition = { path, value: escapeVariables(value) };
  const before = new YamlFile(name, text);
  const splice = spliceFor(text, before.document.contents, addition);
  const inserted = splice.text.replace(/\r?\n/g, /\r?\n/.exec(text)?.[0] ?? '\n');
  const result = text.slice(0, splice.start) + inserted + text.slice(splice.end);
  if (isDeepStrictEqual(dataOf(name, result), withAddition(before.data, addition))) return result;
  throw new ConfigError(
    `${before.where(addition.path)}: nothing can be added here without changing other keys. Add this by hand:\n` +
      describeAddition(addition),
  );
}
