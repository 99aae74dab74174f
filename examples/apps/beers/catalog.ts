import type { Database } from '../shared/database.ts';

export interface Column {
  name: string;
  label: string;
  type: 'line' | 'multiline' | 'integer' | 'real' | 'reference';
  required: boolean;
  maxLength: number;
  /** The name of the table that a foreign key points to. */
  references: string | undefined;
}

/** By convention a table's key is `id`, and its first other column names the row. */
export interface Table {
  name: string;
  label: string;
  singular: string;
  titleColumn: string;
  columns: Column[];
}

interface ColumnInfo {
  name: string;
  declared: string;
  required: number;
  target: string | null;
}

const DEFAULT_MAX_LENGTH = 2000;

function toLabel(name: string): string {
  const words = name.replace(/_id$/, '').replaceAll('_', ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

function typeOf({ declared, target }: ColumnInfo): Column['type'] {
  if (target) return 'reference';
  if (/INT/i.test(declared)) return 'integer';
  if (/REAL|FLOA|DOUB/i.test(declared)) return 'real';
  return /CHAR/i.test(declared) ? 'line' : 'multiline';
}

function readTable(db: Database, name: string): Table {
  const infos = db.all<ColumnInfo>(
    `SELECT c.name, c.type AS declared, c."notnull" AS required, k."table" AS target
     FROM pragma_table_info(?1) c LEFT JOIN pragma_foreign_key_list(?1) k ON k."from" = c.name
     WHERE NOT c.pk ORDER BY c.cid`,
    [name],
  );
  return {
    name,
    label: toLabel(name),
    singular: toLabel(name).toLowerCase().replace(/ies$/, 'y').replace(/s$/, ''),
    titleColumn: infos[0]?.name ?? 'id',
    columns: infos.map((info) => ({
      name: info.name,
      label: toLabel(info.name),
      type: typeOf(info),
      required: info.required === 1,
      maxLength: Number(/CHAR\((\d+)\)/i.exec(info.declared)?.[1] ?? DEFAULT_MAX_LENGTH),
      references: info.target ?? undefined,
    })),
  };
}

export function readCatalog(db: Database): Table[] {
  return db
    .all<{ name: string }>(
      "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY name",
    )
    .map(({ name }) => readTable(db, name));
}
