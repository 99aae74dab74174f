/** Checks that look at more than one key. */

import { realpathSync } from 'node:fs';
import { sep } from 'node:path';
import { accessProblems } from './access-consistency.ts';
import type { AppConfig } from './app-schema.ts';
import type { Problem } from './problems.ts';
import type { Config } from './schema.ts';
import { tlsProblems } from './tls-schema.ts';

function foldersOverlap(one: string, other: string): boolean {
  const [a = '', b = ''] = [one, other].map((folder) => realpathSync(folder).replace(/[\\/]?$/, sep));
  return a.startsWith(b) || b.startsWith(a);
}

/** An empty list stands for "all the rest", which collides only with another empty list. */
function collide(one: string[], other: string[]): boolean {
  return one.length + other.length === 0 || one.some((item) => other.includes(item));
}

function* appProblems(app: AppConfig, site: Config['site']): Generator<[key: string, message: string]> {
  const [first] = app.backend;
  if (!first) {
    yield ['backend', 'list at least one address'];
    return;
  }
  const fastcgi = first.protocol === 'fastcgi';
  if (app.backend.some((other) => other.base !== first.base || (other.protocol === 'fastcgi') !== fastcgi)) {
    yield ['backend', 'the backends of one app need the same path and the same kind of transport'];
  }
  if (fastcgi && !app.root)
    yield ['backend', 'a FastCGI backend needs `root`, the folder that holds its scripts'];
  for (const folder of [site.pages, ...site.theme]) {
    if (!folder || !app.root || !foldersOverlap(folder, app.root)) continue;
    yield [
      'root',
      `overlaps ${folder}, where a file uploaded through the app would run as a template: move one`,
    ];
  }
}

export function inconsistencies(config: Config): Problem[] {
  const problems = [...tlsProblems(config), ...accessProblems(config)];
  const apps = Object.entries(config.apps);
  for (const [index, [name, app]] of apps.entries()) {
    for (const [key, message] of appProblems(app, config.site))
      problems.push({ path: ['apps', name, key], message });
    const rival = apps
      .slice(0, index)
      .find(
        ([, other]) =>
          other.path === app.path &&
          collide(other.siteHost, app.siteHost) &&
          collide(other.extensions, app.extensions),
      );
    if (!rival) continue;
    const message = `"${rival[0]}" already answers here: give one of them another path, siteHost or extensions`;
    problems.push({ path: ['apps', name, 'path'], message });
  }
  return problems;
}
