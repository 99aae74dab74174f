/** The two hooks that most of this folder needs. Both stand aside while a script of the site is acting. */
import type { Hook } from '../intercept.ts';
import { siteIsActing } from './site.ts';

type Edit = (text: string) => string;

export function forApp<Self>(hook: Hook<Self>): Hook<Self> {
  return (self, args, original) => (siteIsActing() ? original() : hook(self, args, original));
}

/** Text, or what the browser would turn into text: a URL, a link, `location`. Trusted Types must keep their type. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (typeof value !== 'object' || value === null) return undefined;
  return /^\[object (Request|Trusted)/.test(Object.prototype.toString.call(value)) ? undefined : `${value}`;
}

export function editArgument(index: number, edit: Edit): Hook<object> {
  return forApp((_, args, original) => {
    const text = textOf(args[index]);
    if (text !== undefined) args[index] = edit(text);
    return original();
  });
}

export function editResult(edit: Edit): Hook<object> {
  return forApp((_, __, original) => {
    const result = original();
    return typeof result === 'string' ? edit(result) : result;
  });
}

/** A dictionary with some members replaced. It may be a Request, whose members a spread would lose. */
export function withMembers(dictionary: unknown, members: Record<string, unknown>): object {
  const source = Object(dictionary) as object;
  return new Proxy(members, { get: (_, name) => Reflect.get(name in members ? members : source, name) });
}
