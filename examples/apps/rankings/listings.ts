import { type Html, html, lines } from '../shared/html.ts';
import { listTable } from '../shared/widgets.ts';
import type { Category, Item } from './store.ts';

const TABLE_COLOR = '#dde6f0';

export function stars(score: number): Html {
  const filled = Math.round(score);
  return html`<nobr><font color="#b87700">${'★'.repeat(filled)}${'☆'.repeat(10 - filled)}</font></nobr>`;
}

export function categoryTable(categories: readonly Category[], script: string): Html {
  const rows = categories.map(({ id, name, description, itemCount }) => [
    html`<a href="${script}?category=${id}">${name}</a>`,
    lines(description),
    itemCount,
  ]);
  return listTable(TABLE_COLOR, ['Category', 'Description', 'Items'], rows);
}

export function itemTable(items: readonly Item[]): Html {
  if (items.length === 0) return html`<p>Nothing has been ranked here yet.</p>`;
  const rows = items.map(({ id, name, average, rankingCount }) => [
    html`<a href="/cgi-bin/view.cgi?item=${id}">${name}</a>`,
    html`${stars(average)} ${average.toFixed(1)}`,
    rankingCount,
  ]);
  return listTable(TABLE_COLOR, ['Item', 'Average', 'Rankings'], rows);
}
