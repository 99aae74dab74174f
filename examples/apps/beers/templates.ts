import { fileURLToPath } from 'node:url';
import { Liquid } from 'liquidjs';
import { Html } from '../shared/html.ts';
import type { Table } from './catalog.ts';

export interface Scope {
  title: string;
  table?: Table;
  [name: string]: unknown;
}

export type Render = (template: string, scope: Scope) => Html;

function engineFor(folders: string[]): Liquid {
  return new Liquid({
    root: folders.map((folder) => fileURLToPath(new URL(`templates/${folder}`, import.meta.url))),
    extname: '.liquid',
    outputEscape: 'escape',
    strictFilters: true,
    cache: true,
  });
}

/** Every template, layout and partial is looked up for the table, then the app, then the factory set. */
export function createRenderer(tables: readonly Table[]): Render {
  const fallbacks = ['app', 'factory'];
  const general = engineFor(fallbacks);
  const byTable = new Map(tables.map((table) => [table, engineFor([`tables/${table.name}`, ...fallbacks])]));
  return (template, scope) => {
    const engine = (scope.table && byTable.get(scope.table)) ?? general;
    return new Html(engine.renderFileSync(template, { ...scope, tables }));
  };
}
