import { type DemoApp, listener, router } from '../shared/cgi.ts';
import { openDatabase } from '../shared/database.ts';
import { html } from '../shared/html.ts';
import { addCategoryScript } from './add-category.ts';
import { frontPage } from './front-page.ts';
import { layout } from './layout.ts';
import { rankScript } from './rank.ts';
import { createSchema } from './schema.ts';
import { Store } from './store.ts';
import { viewScript } from './view.ts';

export function createRankings(dataDir: string): DemoApp {
  const db = openDatabase(dataDir, 'rankings', createSchema);
  const store = new Store(db);
  const scripts = router({
    '/': frontPage(store),
    '/cgi-bin/add-category.cgi': addCategoryScript(store),
    '/cgi-bin/rank.cgi': rankScript(store),
    '/cgi-bin/view.cgi': viewScript(store),
  });
  return {
    handle: listener(scripts, (message) => layout('Sorry', html`<p>${message}</p>`)),
    close: () => db.close(),
  };
}
