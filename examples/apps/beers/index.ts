import { type DemoApp, type Handler, listener, page, runScript } from '../shared/cgi.ts';
import { openDatabase } from '../shared/database.ts';
import { notFound } from '../shared/http-error.ts';
import { actionScript } from './actions.ts';
import { readCatalog } from './catalog.ts';
import { Rows } from './rows.ts';
import { createSchema } from './schema.ts';
import { createRenderer } from './templates.ts';

export function createBeers(dataDir: string): DemoApp {
  const db = openDatabase(dataDir, 'beers', createSchema);
  const tables = readCatalog(db);
  const rows = new Rows(db, tables);
  const render = createRenderer(tables);

  const dispatch: Handler = (request) => {
    if (request.path === '/') {
      const counts = tables.map((table) => ({ table, count: rows.count(table) }));
      return runScript({ get: () => page(render('home', { title: 'Welcome', counts })) }, request);
    }
    const [, name, action = '', id = ''] = /^\/(\w+)\/(\w+)\/(\w+)\.html$/.exec(request.path) ?? [];
    const table = tables.find((candidate) => candidate.name === name) ?? notFound('page');
    return runScript(actionScript({ table, rows, render }, action, id), request);
  };

  return {
    handle: listener(dispatch, (message) => render('error', { title: 'Sorry', message })),
    close: () => db.close(),
  };
}
