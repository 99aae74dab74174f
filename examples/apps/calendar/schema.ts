import type { Database } from '../shared/database.ts';
import { today } from './dates.ts';
import { hashPasswordSync } from './passwords.ts';

export const DEMO_USER = { username: 'demo', password: 'demo-password' };

const TABLES = `
CREATE TABLE users (
  id INTEGER PRIMARY KEY,
  username TEXT NOT NULL UNIQUE COLLATE NOCASE,
  password_hash TEXT NOT NULL
);
CREATE TABLE sessions (
  token_hash TEXT PRIMARY KEY,
  user_id INTEGER NOT NULL REFERENCES users,
  expires INTEGER NOT NULL
);
CREATE TABLE people (
  id INTEGER PRIMARY KEY,
  user_id INTEGER NOT NULL REFERENCES users,
  first_name TEXT NOT NULL COLLATE NOCASE,
  last_name TEXT NOT NULL COLLATE NOCASE,
  email TEXT NOT NULL COLLATE NOCASE,
  address TEXT NOT NULL DEFAULT '',
  city TEXT NOT NULL DEFAULT '',
  state TEXT NOT NULL DEFAULT '',
  postal_code TEXT NOT NULL DEFAULT '',
  country TEXT NOT NULL,
  comments TEXT NOT NULL DEFAULT '',
  UNIQUE (user_id, email),
  UNIQUE (user_id, id)
);
CREATE TABLE appointments (
  id INTEGER PRIMARY KEY,
  user_id INTEGER NOT NULL,
  person_id INTEGER NOT NULL,
  title TEXT NOT NULL,
  notes TEXT NOT NULL,
  start_at TEXT NOT NULL,
  end_at TEXT NOT NULL CHECK (end_at > start_at),
  UNIQUE (user_id, start_at),
  FOREIGN KEY (user_id, person_id) REFERENCES people (user_id, id)
);`;

const SAMPLE_PEOPLE = `
INSERT INTO people (user_id, first_name, last_name, email, address, city, country, comments) VALUES
  (1, 'Alice', 'Sample', 'alice@example.org', '12 Mill Lane', 'Riverside', 'USA', 'Runs the library.'),
  (1, 'Bob', 'Example', 'bob@example.org', '3 Ferry Road', 'Riverside', 'USA', ''),
  (1, 'Carol', 'Placeholder', 'carol@example.org', '48 Bridge Street', 'Riverside', 'USA', 'Dentist.')`;

const SAMPLE_APPOINTMENTS = `
INSERT INTO appointments (user_id, person_id, title, notes, start_at, end_at) VALUES
  (1, 1, 'Plan the book sale', 'Bring the list of donations.', ?1 || ' 10:00', ?1 || ' 11:00'),
  (1, 2, 'Lunch at the Old Mill Café', '', ?1 || ' 12:30', ?1 || ' 13:30'),
  (1, 3, 'Check-up', '', date(?1, '+3 days') || ' 15:00', date(?1, '+3 days') || ' 15:30')`;

export function createSchema(db: Database): void {
  db.exec(TABLES);
  db.run('INSERT INTO users (id, username, password_hash) VALUES (1, ?, ?)', [
    DEMO_USER.username,
    hashPasswordSync(DEMO_USER.password),
  ]);
  db.run(SAMPLE_PEOPLE);
  db.run(SAMPLE_APPOINTMENTS, [today()]);
}
