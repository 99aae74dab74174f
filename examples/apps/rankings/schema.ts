import type { Database } from '../shared/database.ts';

const TABLES = `
CREATE TABLE categories (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE COLLATE NOCASE,
  description TEXT NOT NULL
);
CREATE TABLE items (
  id INTEGER PRIMARY KEY,
  category_id INTEGER NOT NULL REFERENCES categories,
  name TEXT NOT NULL COLLATE NOCASE,
  UNIQUE (category_id, name)
);
CREATE TABLE rankings (
  id INTEGER PRIMARY KEY,
  item_id INTEGER NOT NULL REFERENCES items,
  score INTEGER NOT NULL CHECK (score BETWEEN 0 AND 10),
  name TEXT NOT NULL,
  email TEXT NOT NULL COLLATE NOCASE,
  comments TEXT NOT NULL,
  entered TEXT NOT NULL DEFAULT (date('now', 'localtime')),
  photo_type TEXT,
  photo BLOB,
  UNIQUE (item_id, email)
);`;

const SAMPLES = `
INSERT INTO categories (name, description) VALUES
  ('Restaurants', 'Where to eat in Riverside, from breakfast to late supper.'),
  ('Bookshops', 'New, second-hand and rare.'),
  ('Parks', 'Places for a walk, a picnic or a kite.');
INSERT INTO items (category_id, name) VALUES
  (1, 'Old Mill Café'), (1, 'Ferry Landing Pizza'), (2, 'Bridge Street Books'), (3, 'Heron Meadow');
INSERT INTO rankings (item_id, score, name, email, comments, entered) VALUES
  (1, 9, 'Alice Sample', 'alice@example.org',
   'The best apple pie on either bank.\n\nAsk for the table by the water wheel.', '1999-03-14'),
  (1, 6, 'Bob Example', 'bob@example.org', 'Good coffee, but a long wait on market days.', '1999-04-02'),
  (2, 7, 'Carol Placeholder', 'carol@example.org', 'Thin crust and a view of the boats.', '1999-04-20'),
  (3, 10, 'Bob Example', 'bob@example.org', 'They found my out-of-print atlas in a week.', '1999-05-08'),
  (4, 8, 'Alice Sample', 'alice@example.org', 'Lovely in June. Bring boots in March.', '1999-06-11');`;

export function createSchema(db: Database): void {
  db.exec(TABLES + SAMPLES);
}
