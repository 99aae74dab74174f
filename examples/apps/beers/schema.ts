import type { Database } from '../shared/database.ts';

// The pages are generated from these tables. A VARCHAR's size is its field's limit,
// and the name of a CHECK is the message a visitor sees on breaking it.
const TABLES = `
CREATE TABLE breweries (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name VARCHAR(80) NOT NULL UNIQUE COLLATE NOCASE,
  town VARCHAR(60),
  founded INTEGER CONSTRAINT "Founded must be a four-digit year." CHECK (founded BETWEEN 1000 AND 9999),
  notes TEXT
);
CREATE TABLE styles (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name VARCHAR(60) NOT NULL UNIQUE COLLATE NOCASE,
  notes TEXT
);
CREATE TABLE beers (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name VARCHAR(80) NOT NULL COLLATE NOCASE,
  brewery_id INTEGER NOT NULL REFERENCES breweries,
  style_id INTEGER NOT NULL REFERENCES styles,
  strength REAL CONSTRAINT "Strength must be from 0 to 70 percent." CHECK (strength BETWEEN 0 AND 70),
  notes TEXT,
  UNIQUE (name, brewery_id)
);`;

const SAMPLES = `
INSERT INTO breweries (name, town, founded, notes) VALUES
  ('Old Mill Brewery', 'Riverside', 1887, 'Still grinds its malt by water wheel.'),
  ('Ferryman Brewing', 'Riverside', 1994, 'Tours on Saturdays at noon.');
INSERT INTO styles (name, notes) VALUES
  ('Pale Ale', 'Golden to amber, with the hops in front.'),
  ('Stout', 'Dark and roasty.'),
  ('Märzen', 'A malty lager, brewed in spring for the fall.');
INSERT INTO beers (name, brewery_id, style_id, strength, notes) VALUES
  ('Millrace Pale', 1, 1, 4.8, 'Crisp, with a little orange peel.'),
  ('Midnight Crossing', 2, 2, 6.2, 'Coffee and dark chocolate.'),
  ('Harvest Fair', 1, 3, 5.6, 'Sold in September and October only.'),
  ('Blue Heron', 2, 1, 4.2, NULL);`;

export function createSchema(db: Database): void {
  db.exec(TABLES + SAMPLES);
}
