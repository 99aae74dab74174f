import { type CgiResponse, page, type Script } from '../shared/cgi.ts';
import { type Html, html, paragraphs } from '../shared/html.ts';
import { notFound } from '../shared/http-error.ts';
import { layout } from './layout.ts';
import { categoryTable, itemTable, stars } from './listings.ts';
import type { Photo } from './photo.ts';
import type { Category, Item, Ranking, Store } from './store.ts';

function categoryPage(store: Store, category: Category): CgiResponse {
  const content = html`${paragraphs(category.description)}
${itemTable(store.items(category.id))}
<p><a href="/cgi-bin/rank.cgi?category=${category.id}">Rank an item in this category</a></p>`;
  return page(layout(category.name, content));
}

function rankingBox({ id, score, name, comments, entered, photoType }: Ranking): Html {
  const photo =
    photoType && html`<img src="/cgi-bin/view.cgi?photo=${id}" width="240" alt="Photo by ${name}">`;
  return html`<table width="100%" cellpadding="6" cellspacing="1" bgcolor="#dde6f0">
<tr><td>${stars(score)} ${score} out of 10, from <b>${name}</b> on ${entered}</td></tr>
${(comments || photo) && html`<tr><td bgcolor="#ffffff">${paragraphs(comments)}${photo}</td></tr>`}
</table><br>
`;
}

function itemPage(store: Store, item: Item): CgiResponse {
  const category = store.category(item.categoryId) ?? notFound('category');
  const content = html`<p>In <a href="/cgi-bin/view.cgi?category=${category.id}">${category.name}</a>.
Average: <b>${item.average.toFixed(1)}</b> from ${item.rankingCount} ranking${item.rankingCount > 1 && 's'}.</p>
${store.rankings(item.id).map(rankingBox)}
<a href="/cgi-bin/rank.cgi?category=${category.id}&amp;item=${item.id}">Add your own ranking</a>`;
  return page(layout(item.name, content));
}

function photoFile({ type, bytes }: Photo): CgiResponse {
  return { status: 200, headers: { 'Content-Type': type, 'X-Content-Type-Options': 'nosniff' }, body: bytes };
}

export function viewScript(store: Store): Script {
  return {
    get({ query }) {
      if (query.has('photo')) return photoFile(store.photo(query.id('photo')) ?? notFound('photo'));
      if (query.has('item')) return itemPage(store, store.item(query.id('item')) ?? notFound('item'));
      if (query.has('category')) {
        return categoryPage(store, store.category(query.id('category')) ?? notFound('category'));
      }
      return page(layout('Categories', categoryTable(store.categories(), '/cgi-bin/view.cgi')));
    },
  };
}
