import { page, type Script } from '../shared/cgi.ts';
import { html } from '../shared/html.ts';
import { layout } from './layout.ts';
import { categoryTable, itemTable } from './listings.ts';
import type { Store } from './store.ts';

export function frontPage(store: Store): Script {
  return {
    get() {
      const content = html`<p>Find out what your neighbors think, then
<a href="/cgi-bin/rank.cgi">tell them what you think</a>. Everything is ranked from 0 to 10.</p>
${categoryTable(store.categories(), '/cgi-bin/view.cgi')}
<h3>Best in town</h3>
${itemTable(store.bestItems(5))}`;
      return page(layout('Welcome', content));
    },
  };
}
