import type { SqlValue } from '../shared/database.ts';
import { checkFields } from '../shared/fields.ts';
import type { Form } from '../shared/form.ts';
import type { Column, Table } from './catalog.ts';
import type { Rows } from './rows.ts';

function problemsWith(column: Column, form: Form, rows: Rows): string[] {
  const { name, label, type } = column;
  const problems = checkFields([column], form);
  if (problems.length > 0 || !form.has(name)) return problems;
  if (type === 'integer' && !/^-?\d{1,15}$/.test(form.text(name)))
    return [`${label} must be a whole number.`];
  if (type === 'real' && !/^-?(\d{1,15}|\d{0,15}\.\d+)$/.test(form.text(name))) {
    return [`${label} must be a number, like 4.5.`];
  }
  if (type === 'reference' && !rows.choices(column).some(({ id }) => id === form.id(name))) {
    return [`${label} must be one of those in the list.`];
  }
  return [];
}

export function checkRow(table: Table, form: Form, rows: Rows): string[] {
  return table.columns.flatMap((column) => problemsWith(column, form, rows));
}

export function rowValues(table: Table, form: Form): SqlValue[] {
  return table.columns.map(({ name, type }) => {
    if (!form.has(name)) return null;
    return type === 'line' || type === 'multiline' ? form.text(name) : Number(form.text(name));
  });
}

/** SQLite has no pragma for CHECK constraints, so they are left to it and its refusal is reworded. */
export function explainConstraint(table: Table, error: unknown): string | undefined {
  const message = error instanceof Error ? error.message : '';
  const [, kind, detail = ''] = /^(CHECK|UNIQUE) constraint failed: (.+)$/.exec(message) ?? [];
  if (kind === undefined) return undefined;
  if (kind === 'CHECK') return detail;
  const labels = table.columns
    .filter(({ name }) => detail.split(', ').includes(`${table.name}.${name}`))
    .map(({ label }) => label.toLowerCase());
  return `Another ${table.singular} already has that ${labels.join(' and ')}.`;
}
