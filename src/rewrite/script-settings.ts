/** The settings and names that the gateway and the browser scripts agree on. Both import this file. */
import type { Mounted } from './mounted.ts';

/** An app's `Mounted`, less whatever is empty or false: every page carries these. */
export type BriefMounted = Partial<Mounted>;

/** Where an app is, and what surrounds it. Hosts and ports are hashed, so that no page spells out a backend. */
export interface AddressSettings {
  app: BriefMounted;
  others: BriefMounted[];
  /** The site's main address, if some app has a host name of its own. */
  home?: string | undefined;
  /** The rest of the site on this host: its other mounts, and the paths that the frame links to. */
  mounts: string[];
  links: string[];
}

export interface WorkerSettings extends AddressSettings {
  /** The script of this service worker names the mount, so it expects to see it. */
  knowsMount?: boolean | undefined;
}

export interface ScriptSettings extends AddressSettings {
  mount: string;
  hideMount?: true | undefined;
  /** The tag on the names of this app's cookies and stored values, and whether every cookie gets it. */
  tag: string;
  tagsCookies?: true | undefined;
  shared?: true | string[] | undefined;
  /** The address of the script that runs first in a worker. */
  workerScript: string;
}

/** The parts of the frame's script that a site gets only if it uses them. Each combination is built as a file. */
export const SCRIPT_PARTS = ['design', 'hideMount', 'session'] as const;

export type ScriptParts = Record<(typeof SCRIPT_PARTS)[number], boolean>;

/** The file in `dist/browser` that has just these parts. */
export function frameBundle(parts: ScriptParts): string {
  return `${['frame', ...SCRIPT_PARTS.filter((part) => parts[part])].join('-')}.js`;
}

/** The global function through which an edited script reaches `location`. See `rewrite/code/hide-mount.ts`. */
export const VIEW_FUNCTION = '__pfView';

/** Closes a call of that function. The comment lets the edit be taken out of markup that a script reads. */
export const VIEW_END = '/*pf*/)';

/** The global function that starts the worker script, given its settings. */
export const WORKER_FUNCTION = '__pfWorker';

export function hashHost(host: string): string {
  let hash = 0;
  for (const character of host) hash = (hash * 31 + character.charCodeAt(0)) >>> 0;
  return hash.toString(36);
}

/** The `type` that keeps a script from running until the script host takes it. A module's is followed by `+module`. */
export const INERT_TYPE = 'text/x-frame';

/** Holds an element's `onclick` and its like, and a `javascript:` link, as JSON. */
export const HANDLERS = 'data-pf-handlers';

/** The attribute that holds the script host's address, on the frame's last element. */
export const SCRIPT_HOST = 'data-pf-stage';

/**
 * Stands before a path of the site where a design cannot say that it is no app's stray: in a form's action, or in CSS.
 * The gateway redirects to that path, and has the browser leave the app's page out of the Referer.
 */
export const SITE_PREFIX = '/_pseudoframe/site';

/** How the address of the stylesheet that makes the room begins. If it is written into a page, `data-href` has it. */
export const ROOM_STYLESHEET = '/_pseudoframe/page.';

/** In the script tag, in place of the room's sizes: the room is a design's, and must be measured. */
export const DESIGN_ROOM = 'design';

/** The property of the script host's iframe that holds its `Bridge` to the page. */
export const BRIDGE = Symbol.for('pseudoframe');
