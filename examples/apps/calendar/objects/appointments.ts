import type { Database } from '../../shared/database.ts';

export interface AppointmentDetails {
  personId: number;
  title: string;
  notes: string;
  start: string;
  end: string;
}

export interface Appointment extends AppointmentDetails {
  id: number;
  personName: string;
}

const SELECT = `
  SELECT a.id, a.person_id AS personId, p.first_name || ' ' || p.last_name AS personName,
         a.title, a.notes, a.start_at AS start, a.end_at AS "end"
  FROM appointments a JOIN people p ON p.id = a.person_id
  WHERE a.user_id = ?`;

/** One user's calendar. Every statement is bound to that user, so no page can reach another's. */
export class Appointments {
  readonly #db: Database;
  readonly #userId: number;

  constructor(db: Database, userId: number) {
    this.#db = db;
    this.#userId = userId;
  }

  /** Includes those still running from an earlier day. */
  on(day: string, personId?: number): Appointment[] {
    return this.#db.all(
      `${SELECT} AND a.start_at <= ? AND a.end_at > ? AND a.person_id = coalesce(?, a.person_id)
       ORDER BY a.start_at`,
      [this.#userId, `${day} 23:59`, `${day} 00:00`, personId ?? null],
    );
  }

  find(id: number | undefined): Appointment | undefined {
    return this.#db.get(`${SELECT} AND a.id = ?`, [this.#userId, id ?? null]);
  }

  startingAt(start: string): Appointment | undefined {
    return this.#db.get(`${SELECT} AND a.start_at = ?`, [this.#userId, start]);
  }

  add({ personId, title, notes, start, end }: AppointmentDetails): void {
    this.#db.run(
      'INSERT INTO appointments (person_id, title, notes, start_at, end_at, user_id) VALUES (?, ?, ?, ?, ?, ?)',
      [personId, title, notes, start, end, this.#userId],
    );
  }

  update(id: number, { personId, title, notes, start, end }: AppointmentDetails): void {
    this.#db.run(
      `UPDATE appointments SET person_id = ?, title = ?, notes = ?, start_at = ?, end_at = ?
       WHERE user_id = ? AND id = ?`,
      [personId, title, notes, start, end, this.#userId, id],
    );
  }
}
