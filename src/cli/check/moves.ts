import type { Site } from '../../server/process/site.ts';

/** The rows that old host names and `site.redirects` add to the table of routes. */
export function moveRows({ config, oldHosts }: Site): [from: string, to: string][] {
  return [
    ...oldHosts.all.map(({ from, to }): [string, string] => [from, `moved to ${to}`]),
    ...config.site.redirects.map(({ from, to }): [string, string] => [from || '/', `moved to ${to}`]),
  ];
}
