/** What the gateway and the browser script agree on. Both import this file. */

export interface ScriptSettings {
  mount: string;
  base: string;
  /** The app's `alwaysPrefix`. */
  always?: true | undefined;
  /** The rest of the site: its other mounts, and the paths that the frame links to. */
  mounts: string[];
  links: string[];
  /** Longest base first. Hosts are hashed, so that no page spells out where its backend is. */
  backends: [hostHash: number, base: string, mount: string][];
  /** The tag on this app's cookie names, and whether every cookie gets it. */
  tag: string;
  tagAll?: true | undefined;
  shared?: true | string[] | undefined;
}

/** Ends the address of the shell's iframe. */
export const INNER_MARK = '_pseudoframe=inner';

export function hashHost(host: string): number {
  return [...host].reduce((hash, character) => (hash * 31 + character.charCodeAt(0)) >>> 0, 0);
}
