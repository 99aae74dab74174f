import type { Database } from '../shared/database.ts';
import type { Photo } from './photo.ts';

export interface Category {
  id: number;
  name: string;
  description: string;
  itemCount: number;
}

export interface Item {
  id: number;
  categoryId: number;
  name: string;
  average: number;
  rankingCount: number;
}

export interface Ranking {
  id: number;
  score: number;
  name: string;
  comments: string;
  entered: string;
  photoType: string | null;
}

export interface NewRanking {
  categoryId: number;
  itemName: string;
  score: number;
  name: string;
  email: string;
  comments: string;
  photo: Photo | undefined;
}

const CATEGORIES = `
  SELECT id, name, description, (SELECT count(*) FROM items WHERE category_id = c.id) AS itemCount
  FROM categories c`;

const ITEMS = `
  SELECT i.id, i.category_id AS categoryId, i.name, avg(r.score) AS average, count(*) AS rankingCount
  FROM items i JOIN rankings r ON r.item_id = i.id`;

export class Store {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  categories(): Category[] {
    return this.#db.all(`${CATEGORIES} ORDER BY name`);
  }

  category(id: number | undefined): Category | undefined {
    return this.#db.get(`${CATEGORIES} WHERE id = ?`, [id ?? null]);
  }

  hasCategory(name: string): boolean {
    return this.#db.get('SELECT 1 FROM categories WHERE name = ?', [name]) !== undefined;
  }

  addCategory(name: string, description: string): number {
    return this.#db.run('INSERT INTO categories (name, description) VALUES (?, ?)', [name, description]);
  }

  items(categoryId: number): Item[] {
    return this.#db.all(`${ITEMS} WHERE i.category_id = ? GROUP BY i.id ORDER BY i.name`, [categoryId]);
  }

  item(id: number | undefined): Item | undefined {
    return this.#db.get(`${ITEMS} WHERE i.id = ? GROUP BY i.id`, [id ?? null]);
  }

  bestItems(count: number): Item[] {
    return this.#db.all(`${ITEMS} GROUP BY i.id ORDER BY average DESC, i.name LIMIT ?`, [count]);
  }

  rankings(itemId: number): Ranking[] {
    return this.#db.all(
      `SELECT id, score, name, comments, entered, photo_type AS photoType
       FROM rankings WHERE item_id = ? ORDER BY id`,
      [itemId],
    );
  }

  photo(rankingId: number | undefined): Photo | undefined {
    return this.#db.get(
      'SELECT photo_type AS type, photo AS bytes FROM rankings WHERE id = ? AND photo_type IS NOT NULL',
      [rankingId ?? null],
    );
  }

  hasRanked(email: string, categoryId: number, itemName: string): boolean {
    const sql = `SELECT 1 FROM rankings r JOIN items i ON i.id = r.item_id
                 WHERE r.email = ? AND i.category_id = ? AND i.name = ?`;
    return this.#db.get(sql, [email, categoryId, itemName]) !== undefined;
  }

  /** Adds the item too if it is new, and returns the item's id. */
  addRanking({ categoryId, itemName, score, name, email, comments, photo }: NewRanking): number {
    return this.#db.transaction(() => {
      const key = [categoryId, itemName];
      const itemId =
        this.#db.get<{ id: number }>('SELECT id FROM items WHERE category_id = ? AND name = ?', key)?.id ??
        this.#db.run('INSERT INTO items (category_id, name) VALUES (?, ?)', key);
      this.#db.run(
        `INSERT INTO rankings (item_id, score, name, email, comments, photo_type, photo)
         VALUES (?, ?, ?, ?, ?, ?, ?)`,
        [itemId, score, name, email, comments, photo?.type ?? null, photo?.bytes ?? null],
      );
      return itemId;
    });
  }
}
