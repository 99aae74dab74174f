import { type CgiResponse, page, redirect, type Script } from '../shared/cgi.ts';
import { checkFields, type Field } from '../shared/fields.ts';
import { type Form, formatSize } from '../shared/form.ts';
import { html } from '../shared/html.ts';
import { notFound } from '../shared/http-error.ts';
import { formRow, formTable, problemList, select, textRow } from '../shared/widgets.ts';
import { layout } from './layout.ts';
import { categoryTable } from './listings.ts';
import { MAX_PHOTO_BYTES, recognisePhoto } from './photo.ts';
import type { Category, NewRanking, Store } from './store.ts';

// Well above the photo limit, so that a somewhat large photo gets the form back with its text kept.
const MAX_UPLOAD_BYTES = 4 * MAX_PHOTO_BYTES;
const PHOTO_HINT = `PNG, JPEG, GIF or WebP, up to ${formatSize(MAX_PHOTO_BYTES)}.`;
const SCORES = Array.from({ length: 11 }, (_, score) => ({ value: score, label: String(score) }));

const NEW_ITEM: Field = { name: 'new_item', label: 'Or a new item', maxLength: 80 };
const AUTHOR_FIELDS: Field[] = [
  { name: 'name', label: 'Your name', maxLength: 80, required: true },
  { name: 'email', label: 'E-mail', maxLength: 254, required: true, kind: 'email', hint: 'Never shown.' },
  {
    name: 'comments',
    label: 'Comments',
    maxLength: 5000,
    kind: 'multiline',
    hint: 'Leave a blank line between paragraphs.',
  },
];

function formPage(store: Store, category: Category, form: Form, problems: string[] = []): CgiResponse {
  const items = store.items(category.id).map(({ id, name }) => ({ value: id, label: name }));
  const photoHint = form.file('photo') ? `Please choose your photo again. ${PHOTO_HINT}` : PHOTO_HINT;
  const rows = [
    formRow({ name: 'item', label: 'Item' }, select('item', '(a new item)', items, form)),
    textRow(NEW_ITEM, form),
    formRow(
      { name: 'score', label: 'Ranking', required: true, hint: '0 is the worst, 10 the best.' },
      select('score', '(choose)', SCORES, form),
    ),
    AUTHOR_FIELDS.map((field) => textRow(field, form)),
    formRow(
      { name: 'photo', label: 'Photo', hint: photoHint },
      html`<input type="file" id="photo" name="photo">`,
    ),
  ];
  const content = html`${problemList(problems)}
<form method="post" action="/cgi-bin/rank.cgi" enctype="multipart/form-data">
<input type="hidden" name="category" value="${category.id}">
${formTable(rows, 'Submit ranking')}
</form>`;
  return page(layout(`Rank an item in ${category.name}`, content), problems.length > 0 ? 400 : 200);
}

function readRanking(
  store: Store,
  category: Category,
  form: Form,
): { ranking: NewRanking; problems: string[] } {
  const listed = store.items(category.id).find((item) => item.id === form.id('item'));
  const upload = form.file('photo');
  const ranking: NewRanking = {
    categoryId: category.id,
    itemName: listed?.name ?? form.text('new_item'),
    score: Number(form.text('score')),
    name: form.text('name'),
    email: form.text('email'),
    comments: form.text('comments'),
    photo: upload && recognisePhoto(upload),
  };

  const problems: string[] = [];
  if (ranking.itemName === '') problems.push('Choose an item from the list, or name a new one.');
  if (listed && form.has('new_item')) problems.push('Choose an item or name a new one, but not both.');
  if (!/^(\d|10)$/.test(form.text('score'))) problems.push('Ranking must be a whole number from 0 to 10.');
  problems.push(...checkFields([NEW_ITEM, ...AUTHOR_FIELDS], form));
  if (upload && upload.length > MAX_PHOTO_BYTES) {
    problems.push(`The photo is too large: the limit is ${formatSize(MAX_PHOTO_BYTES)}.`);
  } else if (upload && !ranking.photo) {
    problems.push('The photo must be a PNG, JPEG, GIF or WebP image.');
  }
  if (store.hasRanked(ranking.email, category.id, ranking.itemName)) {
    problems.push(`${ranking.itemName} has already been ranked from that e-mail address.`);
  }
  return { ranking, problems };
}

export function rankScript(store: Store): Script {
  const categoryOf = (form: Form): Category => store.category(form.id('category')) ?? notFound('category');
  return {
    get({ query }) {
      if (query.has('category')) return formPage(store, categoryOf(query), query);
      const content = html`<p>First choose its category.</p>
${categoryTable(store.categories(), '/cgi-bin/rank.cgi')}`;
      return page(layout('Rank an item', content));
    },
    async post(request) {
      const form = await request.form(MAX_UPLOAD_BYTES);
      const category = categoryOf(form);
      const { ranking, problems } = readRanking(store, category, form);
      if (problems.length > 0) return formPage(store, category, form, problems);
      return redirect(request, `/cgi-bin/view.cgi?item=${store.addRanking(ranking)}`);
    },
  };
}
