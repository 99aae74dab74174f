import { mkdirSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import { claimFile } from './file-claim.ts';

export type SqlValue = string | number | Uint8Array | null;

export interface Database {
  all<Row>(sql: string, values?: SqlValue[]): Row[];
  get<Row>(sql: string, values?: SqlValue[]): Row | undefined;
  /** Returns the id of the last row inserted. */
  run(sql: string, values?: SqlValue[]): number;
  exec(sql: string): void;
  transaction<Result>(work: () => Result): Result;
  close(): void;
}

function wrap(connection: sqlite.Database, release: () => void): Database {
  return {
    all: <Row>(sql: string, values?: SqlValue[]) => connection.all(sql, values) as Row[],
    get: <Row>(sql: string, values?: SqlValue[]) => (connection.get(sql, values) ?? undefined) as Row,
    run: (sql, values) => Number(connection.run(sql, values).lastInsertRowid),
    exec: (sql) => connection.exec(sql),
    transaction(work) {
      // Unlike BEGIN, savepoints nest.
      connection.exec('SAVEPOINT work');
      try {
        const result = work();
        connection.exec('RELEASE work');
        return result;
      } catch (error) {
        if (connection.inTransaction) connection.exec('ROLLBACK TO work; RELEASE work');
        throw error;
      }
    },
    close() {
      if (!connection.isOpen) return;
      connection.close();
      release();
    },
  };
}

/** Opens a database, running `create` only if it is new. Its SQL can call `contains(text, words)`. */
export function openDatabase(dataDir: string, name: string, create: (db: Database) => void): Database {
  mkdirSync(dataDir, { recursive: true });
  const file = resolve(dataDir, `${name}.sqlite`);
  const release = claimFile(file);
  // The library locks by making this directory, and a killed process leaves it behind.
  rmSync(`${file}.lock`, { recursive: true, force: true });

  const connection = new sqlite.Database(file);
  const db = wrap(connection, release);
  try {
    // The library mistakes its own lock for another writer's and so never replays a rollback journal.
    // A write-ahead log does recover, and needs exclusive mode because there is no shared memory.
    db.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL');
    // LIKE ignores case only in ASCII, and reads a visitor's % and _ as wildcards.
    connection.function('contains', (text, words) =>
      String(text ?? '')
        .toLowerCase()
        .includes(String(words).toLowerCase()),
    );
    if (!db.get('SELECT 1 FROM sqlite_schema')) db.transaction(() => create(db));
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}
