import type { Database } from '../../shared/database.ts';

const COLUMNS = [
  'first_name',
  'last_name',
  'email',
  'address',
  'city',
  'state',
  'postal_code',
  'country',
  'comments',
] as const;

export type PersonColumn = (typeof COLUMNS)[number];
export type PersonDetails = Record<PersonColumn, string>;
export type Person = PersonDetails & { id: number };

const SELECT = `SELECT id, ${COLUMNS.join(', ')} FROM people WHERE user_id = ?`;
const BY_NAME = 'ORDER BY last_name, first_name';

export function fullName(person: Person): string {
  return `${person.first_name} ${person.last_name}`;
}

/** One user's address book. Every statement is bound to that user, so no page can reach another's. */
export class People {
  readonly #db: Database;
  readonly #userId: number;

  constructor(db: Database, userId: number) {
    this.#db = db;
    this.#userId = userId;
  }

  all(): Person[] {
    return this.#db.all(`${SELECT} ${BY_NAME}`, [this.#userId]);
  }

  search(words: string): Person[] {
    const everything = `concat_ws(' ', ${COLUMNS.join(', ')})`;
    return this.#db.all(`${SELECT} AND contains(${everything}, ?) ${BY_NAME}`, [this.#userId, words]);
  }

  find(id: number | undefined): Person | undefined {
    return this.#db.get(`${SELECT} AND id = ?`, [this.#userId, id ?? null]);
  }

  withEmail(email: string): Person | undefined {
    return this.#db.get(`${SELECT} AND email = ?`, [this.#userId, email]);
  }

  add(details: PersonDetails): void {
    this.#db.run(
      `INSERT INTO people (user_id, ${COLUMNS.join(', ')}) VALUES (?${', ?'.repeat(COLUMNS.length)})`,
      [this.#userId, ...COLUMNS.map((column) => details[column])],
    );
  }

  update(id: number, details: PersonDetails): void {
    const assignments = COLUMNS.map((column) => `${column} = ?`).join(', ');
    this.#db.run(`UPDATE people SET ${assignments} WHERE user_id = ? AND id = ?`, [
      ...COLUMNS.map((column) => details[column]),
      this.#userId,
      id,
    ]);
  }
}
