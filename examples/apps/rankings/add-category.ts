import { type CgiResponse, page, redirect, type Script } from '../shared/cgi.ts';
import { checkFields, type Field } from '../shared/fields.ts';
import { Form } from '../shared/form.ts';
import { html } from '../shared/html.ts';
import { formTable, problemList, textRow } from '../shared/widgets.ts';
import { layout } from './layout.ts';
import type { Store } from './store.ts';

const FIELDS: Field[] = [
  { name: 'name', label: 'Name', maxLength: 60, required: true },
  { name: 'description', label: 'Description', maxLength: 500, required: true, kind: 'multiline' },
];

function formPage(form: Form, problems: string[] = []): CgiResponse {
  const rows = FIELDS.map((field) => textRow(field, form));
  const content = html`${problemList(problems)}
<form method="post" action="/cgi-bin/add-category.cgi">${formTable(rows, 'Add category')}</form>`;
  return page(layout('Add a category', content), problems.length > 0 ? 400 : 200);
}

export function addCategoryScript(store: Store): Script {
  return {
    get: () => formPage(new Form()),
    async post(request) {
      const form = await request.form();
      const name = form.text('name');
      const problems = checkFields(FIELDS, form);
      if (store.hasCategory(name)) problems.push(`There is already a category called ${name}.`);
      if (problems.length > 0) return formPage(form, problems);
      const id = store.addCategory(name, form.text('description'));
      return redirect(request, `/cgi-bin/view.cgi?category=${id}`);
    },
  };
}
