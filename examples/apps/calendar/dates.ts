// Appointments are wall-clock times kept as text that sorts: YYYY-MM, YYYY-MM-DD and YYYY-MM-DD HH:MM.
// Arithmetic is done in UTC, where no day is lengthened or shortened by daylight saving.

function midnight(day: string): Date {
  return new Date(`${day}T00:00Z`);
}

export function today(): string {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate())).toISOString().slice(0, 10);
}

export function isDay(text: string): boolean {
  // Date rolls February 30 over into March, so the day has to be read back.
  return /^[1-9]\d{3}-\d\d-\d\d$/.test(text) && midnight(text).getUTCDate() === Number(text.slice(8));
}

export function isMonth(text: string): boolean {
  return isDay(`${text}-01`);
}

export function parseMoment(text: string): string | undefined {
  const [, day = '', time = ''] = /^(\S{10})[ T]+((?:[01]?\d|2[0-3]):[0-5]\d)$/.exec(text) ?? [];
  return isDay(day) ? `${day} ${time.padStart(5, '0')}` : undefined;
}

export function addMonths(month: string, count: number): string {
  // Counting from the 1st, because a month after January 31 would land in March.
  const date = midnight(`${month}-01`);
  date.setUTCMonth(date.getUTCMonth() + count);
  return date.toISOString().slice(0, 7);
}

export function daysOf(month: string): string[] {
  return Array.from({ length: 31 }, (_, index) => `${month}-${String(index + 1).padStart(2, '0')}`).filter(
    isDay,
  );
}

/** Rows of seven from Sunday to Saturday, with `undefined` for the days of other months. */
export function weeksOf(month: string): (string | undefined)[][] {
  const days = daysOf(month);
  const blanks = midnight(`${month}-01`).getUTCDay();
  return Array.from({ length: Math.ceil((blanks + days.length) / 7) }, (_, week) =>
    Array.from({ length: 7 }, (_, weekday) => days[week * 7 + weekday - blanks]),
  );
}

export function monthName(month: string): string {
  return midnight(`${month}-01`).toLocaleDateString('en-US', {
    month: 'long',
    year: 'numeric',
    timeZone: 'UTC',
  });
}

export function dayName(day: string): string {
  return midnight(day).toLocaleDateString('en-US', { dateStyle: 'full', timeZone: 'UTC' });
}
