import { type CgiResponse, page, redirect, type Script } from '../shared/cgi.ts';
import { Form, parseId } from '../shared/form.ts';
import { notFound } from '../shared/http-error.ts';
import type { Table } from './catalog.ts';
import type { Row, Rows } from './rows.ts';
import type { Render } from './templates.ts';
import { checkRow, explainConstraint, rowValues } from './validation.ts';

interface Context {
  table: Table;
  rows: Rows;
  render: Render;
}

function findRow({ table, rows }: Context, id: string): Row {
  return rows.find(table, parseId(id)) ?? notFound(table.singular);
}

function list({ table, rows, render }: Context): Script {
  return { get: () => page(render('list', { title: table.label, table, rows: rows.all(table) })) };
}

function search({ table, rows, render }: Context): Script {
  return {
    get({ query }) {
      const words = query.text('q');
      const title = `Search ${table.label.toLowerCase()}`;
      return page(render('search', { title, table, words, rows: words ? rows.search(table, words) : [] }));
    },
  };
}

function view(context: Context, id: string): Script {
  const { table, rows, render } = context;
  return {
    get() {
      const row = findRow(context, id);
      return page(render('view', { title: row.title, table, row, referrers: rows.referrers(table, row.id) }));
    },
  };
}

function addOrEdit(context: Context, id?: string): Script {
  const { table, rows, render } = context;
  const existingRow = (): Row | undefined => (id === undefined ? undefined : findRow(context, id));

  function formPage(row: Row | undefined, form: Form, problems: string[] = []): CgiResponse {
    const fields = table.columns.map((column) => ({
      ...column,
      value: form.text(column.name),
      chosen: form.id(column.name),
      choices: rows.choices(column),
    }));
    const title = row ? `Edit ${row.title}` : `New ${table.singular}`;
    const document = render(row ? 'edit' : 'add', { title, table, row, fields, problems });
    return page(document, problems.length > 0 ? 400 : 200);
  }

  return {
    get() {
      const row = existingRow();
      return formPage(row, new Form(row?.cells.map(({ column, value }) => [column.name, value])));
    },
    async post(request) {
      const form = await request.form();
      const row = existingRow();
      const problems = checkRow(table, form, rows);
      if (problems.length > 0) return formPage(row, form, problems);
      try {
        const savedId = rows.save(table, row?.id, rowValues(table, form));
        return redirect(request, `/${table.name}/view/${savedId}.html`);
      } catch (error) {
        const problem = explainConstraint(table, error);
        if (problem === undefined) throw error;
        return formPage(row, form, [problem]);
      }
    },
  };
}

function remove(context: Context, id: string): Script {
  const { table, rows, render } = context;

  function confirmation(row: Row, status: number): CgiResponse {
    const referrers = rows.referrers(table, row.id);
    return page(render('delete', { title: `Delete ${row.title}`, table, row, referrers }), status);
  }

  return {
    get: () => confirmation(findRow(context, id), 200),
    post(request) {
      const row = findRow(context, id);
      if (rows.referrers(table, row.id).length > 0) return confirmation(row, 409);
      rows.delete(table, row.id);
      return redirect(request, `/${table.name}/list/all.html`);
    },
  };
}

/** Actions on no single row take the word `all` or `new` in place of an id. */
export function actionScript(context: Context, action: string, id: string): Script | undefined {
  if (action === 'list' && id === 'all') return list(context);
  if (action === 'search' && id === 'all') return search(context);
  if (action === 'add' && id === 'new') return addOrEdit(context);
  if (action === 'view') return view(context, id);
  if (action === 'edit') return addOrEdit(context, id);
  if (action === 'delete') return remove(context, id);
  return undefined;
}
