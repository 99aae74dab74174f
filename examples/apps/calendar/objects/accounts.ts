import { createHash, randomBytes } from 'node:crypto';
import type { Database } from '../../shared/database.ts';
import { hashPassword, passwordMatches } from '../passwords.ts';

export interface User {
  id: number;
  username: string;
}

const SESSION_MILLISECONDS = 7 * 24 * 60 * 60 * 1000;

/** Only the digest of a token is stored, so a copy of the database logs nobody in. */
function digest(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}

export class Accounts {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  /** Resolves to `undefined` if the name is taken. */
  async register(username: string, password: string): Promise<User | undefined> {
    const hash = await hashPassword(password);
    if (this.#db.get('SELECT 1 FROM users WHERE username = ?', [username])) return undefined;
    const id = this.#db.run('INSERT INTO users (username, password_hash) VALUES (?, ?)', [username, hash]);
    return { id, username };
  }

  async authenticate(username: string, password: string): Promise<User | undefined> {
    const row = this.#db.get<User & { hash: string }>(
      'SELECT id, username, password_hash AS hash FROM users WHERE username = ?',
      [username],
    );
    if (!row || !(await passwordMatches(password, row.hash))) return undefined;
    return { id: row.id, username: row.username };
  }

  startSession(user: User): string {
    const token = randomBytes(32).toString('hex');
    this.#db.run('DELETE FROM sessions WHERE expires <= ?', [Date.now()]);
    this.#db.run('INSERT INTO sessions (token_hash, user_id, expires) VALUES (?, ?, ?)', [
      digest(token),
      user.id,
      Date.now() + SESSION_MILLISECONDS,
    ]);
    return token;
  }

  userOfSession(token: string): User | undefined {
    return this.#db.get(
      `SELECT u.id, u.username FROM sessions s JOIN users u ON u.id = s.user_id
       WHERE s.token_hash = ? AND s.expires > ?`,
      [digest(token), Date.now()],
    );
  }

  endSession(token: string): void {
    this.#db.run('DELETE FROM sessions WHERE token_hash = ?', [digest(token)]);
  }
}
