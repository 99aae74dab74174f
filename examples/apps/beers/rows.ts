import type { Database, SqlValue } from '../shared/database.ts';
import type { Column, Table } from './catalog.ts';

export interface Link {
  id: number;
  title: string;
}

export interface Cell {
  column: Column;
  /** What is stored, as a form would hold it. */
  value: string;
  /** What a reader sees: for a foreign key, the title of the row it points to. */
  text: string;
}

export interface Row extends Link {
  cells: Cell[];
}

export interface Referrers {
  table: Table;
  links: Link[];
}

type Result = Record<string, SqlValue>;

/** Names cannot be placeholders. They come only from the catalog, never from a request. */
function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export class Rows {
  readonly #db: Database;
  readonly #tables: readonly Table[];

  constructor(db: Database, tables: readonly Table[]) {
    this.#db = db;
    this.#tables = tables;
  }

  count(table: Table): number {
    return this.#db.get<{ n: number }>(`SELECT count(*) AS n FROM ${quote(table.name)}`)?.n ?? 0;
  }

  all(table: Table): Row[] {
    return this.#select(table, 'TRUE', []);
  }

  find(table: Table, id: number | undefined): Row | undefined {
    return this.#select(table, 't.id = ?', [id ?? null])[0];
  }

  search(table: Table, words: string): Row[] {
    const everything = table.columns.map((column) => this.#textOf(column)).join(', ');
    return this.#select(table, `contains(concat_ws(' ', ${everything}), ?)`, [words]);
  }

  choices(column: Column): Link[] {
    const target = this.#targetOf(column);
    return target ? this.all(target) : [];
  }

  referrers(target: Table, id: number): Referrers[] {
    return this.#tables.flatMap((table) => {
      const keys = table.columns.filter((column) => column.references === target.name);
      const columns = keys.map(({ name }) => `t.${quote(name)}`).join(', ');
      const links = keys.length > 0 ? this.#select(table, `? IN (${columns})`, [id]) : [];
      return links.length > 0 ? [{ table, links }] : [];
    });
  }

  /** Takes one value for each of the table's columns, in order, and returns the row's id. */
  save(table: Table, id: number | undefined, values: SqlValue[]): number {
    const names = table.columns.map(({ name }) => quote(name)).join(', ');
    const slots = values.map(() => '?').join(', ');
    if (id === undefined) {
      return this.#db.run(`INSERT INTO ${quote(table.name)} (${names}) VALUES (${slots})`, values);
    }
    this.#db.run(`UPDATE ${quote(table.name)} SET (${names}) = (${slots}) WHERE id = ?`, [...values, id]);
    return id;
  }

  delete(table: Table, id: number): void {
    this.#db.run(`DELETE FROM ${quote(table.name)} WHERE id = ?`, [id]);
  }

  #targetOf(column: Column): Table | undefined {
    return this.#tables.find((table) => table.name === column.references);
  }

  #textOf(column: Column): string {
    const value = `t.${quote(column.name)}`;
    const target = this.#targetOf(column);
    return target
      ? `(SELECT ${quote(target.titleColumn)} FROM ${quote(target.name)} WHERE id = ${value})`
      : value;
  }

  #select(table: Table, condition: string, values: SqlValue[]): Row[] {
    const cells = table.columns.map(
      (column, index) =>
        `, t.${quote(column.name)} AS value${index}, ${this.#textOf(column)} AS text${index}`,
    );
    const sql = `SELECT t.id, t.${quote(table.titleColumn)} AS title${cells.join('')}
                 FROM ${quote(table.name)} t WHERE ${condition} ORDER BY title`;
    return this.#db.all<Result>(sql, values).map((result) => ({
      id: Number(result.id),
      title: String(result.title),
      cells: table.columns.map((column, index) => ({
        column,
        value: String(result[`value${index}`] ?? ''),
        text: String(result[`text${index}`] ?? ''),
      })),
    }));
  }
}
