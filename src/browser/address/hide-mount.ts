/** With `hideMount`, every address that a script reads has the app's form, so that all of them agree. */

import { VIEW_FUNCTION } from '../../rewrite/script-settings.ts';
import { type Hook, interceptCall, interceptGetter, interceptSetter } from '../intercept.ts';
import { getAttribute } from '../natives.ts';
import { editResult, forApp } from './hooks.ts';
import { belongsToSite } from './markup/dom.ts';
import { prototypeOf, URL_PROPERTIES } from './markup/writing.ts';
import type { Urls } from './urls.ts';

// `location` cannot be intercepted, so with `hideMount` the gateway edits the app's scripts to reach it through one
// function (see `rewrite/code/hide-mount.ts`). This is that function.

/** Whether a value is a window of this origin. That of another origin throws at nearly any touch. */
function isOwnWindow(value: object): boolean {
  try {
    return (value as Window).window === value && (value as Window).origin === origin;
  } catch {
    return false;
  }
}

function kindOf(value: unknown): 'location' | 'owner' | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (value === window || value === document) return 'owner';
  // Any object of another origin reads as `[object Object]`.
  const tag = Object.prototype.toString.call(value);
  if (tag === '[object Location]') return 'location';
  if (tag === '[object Window]') return isOwnWindow(value) ? 'owner' : undefined;
  return tag === '[object HTMLDocument]' ? 'owner' : undefined;
}

/** It has the members of a `Location`, as its own and enumerable, and passes for one in `instanceof`. */
function viewOfLocation(real: Location, urls: Urls): Location {
  const view = Object.create(Location.prototype) as Location;
  const define = (name: string, descriptor: PropertyDescriptor): unknown =>
    Object.defineProperty(view, name, { enumerable: true, ...descriptor });
  define('href', {
    get: () => urls.toApp(real.href),
    set: (url: unknown) => Reflect.set(real, 'href', urls.toSite(`${url}`)),
  });
  define('pathname', {
    get: () => urls.toApp(real.pathname),
    set: (path: unknown) => Reflect.set(real, 'pathname', urls.toSite(`${path}`.replace(/^\/?/, '/'))),
  });
  for (const name of ['protocol', 'host', 'hostname', 'port', 'search', 'hash', 'origin', 'ancestorOrigins'])
    define(name, {
      get: () => Reflect.get(real, name),
      set: (value: unknown) => Reflect.set(real, name, value),
    });
  for (const name of ['assign', 'replace'] as const)
    define(name, { value: (url: unknown) => real[name](urls.toSite(`${url}`)) });
  define('reload', { value: () => real.reload() });
  define('toString', { value: () => view.href });
  return view;
}

function offerLocation(urls: Urls): void {
  const views = new WeakMap<object, object>();

  /** A window or a document, of which only `location` differs. */
  const viewOfOwner = (owner: object): object =>
    new Proxy(Object.create(null) as object, {
      get: (_, name) => (name === 'location' ? view(Reflect.get(owner, name)) : Reflect.get(owner, name)),
      set: (_, name, url) => Reflect.set(owner, name, urls.toSite(`${url}`)),
    });

  const view = (value: unknown): unknown => {
    const kind = kindOf(value);
    if (!kind) return value;
    const real = value as Location;
    if (!views.has(real))
      views.set(real, kind === 'location' ? viewOfLocation(real, urls) : viewOfOwner(real));
    return views.get(real);
  };

  /** With a second argument, `value` is about to be assigned to that, and is a URL if that is a location. */
  const viewOrUrl = (value: unknown, ...target: unknown[]): unknown => {
    if (target.length === 0) return view(value);
    return kindOf(target[0]) === 'location' ? urls.toSite(`${value}`) : value;
  };
  Object.defineProperty(window, VIEW_FUNCTION, { value: viewOrUrl, configurable: true, writable: true });
}

const OTHER_ADDRESSES = {
  Document: ['URL', 'documentURI', 'referrer'],
  Node: ['baseURI'],
  HashChangeEvent: ['oldURL', 'newURL'],
  XMLHttpRequest: ['responseURL'],
  Request: ['url'],
  Response: ['url'],
};

function hideFromElements(urls: Urls): void {
  const reads: Hook<Element> = forApp((element, _, original) => {
    const url = original() as string;
    return belongsToSite(element) ? url : urls.toApp(url);
  });
  for (const [owner, name] of URL_PROPERTIES) interceptGetter(prototypeOf(owner), name, reads);

  for (const link of [HTMLAnchorElement.prototype, HTMLAreaElement.prototype]) {
    interceptCall(link, 'toString', reads);
    interceptGetter(link, 'pathname', (element, args, original) =>
      element.origin === origin ? reads(element, args, original) : original(),
    );
    interceptSetter(link, 'pathname', (element, _, original) => {
      original();
      element.href = getAttribute(element, 'href') ?? '';
    });
  }
}

export function hideMount(urls: Urls): void {
  offerLocation(urls);
  hideFromElements(urls);
  for (const [owner, names] of Object.entries(OTHER_ADDRESSES))
    for (const name of names) interceptGetter(prototypeOf(owner), name, editResult(urls.toApp));
}
