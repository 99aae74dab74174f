import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import {
  type Fields,
  INTERNATIONAL,
  MARKUP,
  type Reply,
  urlEncode,
  useDemoApps,
  type Visitor,
} from './support.ts';

const apps = useDemoApps();
const HOST = 'calendar.demo.test';
const DEMO = { username: 'demo', password: 'demo-password' };
const PERSON = { first_name: 'Dana', last_name: 'Test', country: 'USA', email: 'dana@example.org' };
const MEETING = { person: '1', title: 'Meeting', start: '2001-05-05 09:00', end: '2001-05-05 10:00' };

let demo: Visitor;

async function logInOn(moment: string): Promise<void> {
  vi.setSystemTime(new Date(moment));
  demo = apps.visitor(HOST);
  await demo.post('/login.cgi', DEMO);
}

function book(fields: Fields): Promise<Reply> {
  return demo.post('/appointment.cgi', { ...MEETING, ...fields });
}

beforeEach(() => logInOn('2000-01-31T23:30'));
afterEach(() => vi.useRealTimers());

describe('logging in', () => {
  it.each(['/', '/day.cgi', '/month.cgi', '/people.cgi', '/person.cgi', '/appointment.cgi'])(
    'sends a stranger from %s to the login page',
    async (path) => {
      const stranger = apps.visitor(HOST);
      expect((await stranger.follow(await stranger.get(path))).text).toContain('demo-password');
      expect((await stranger.post(path, PERSON)).headers.location).toBe(`http://${HOST}/login.cgi`);
    },
  );

  it('sets a guarded cookie only for the right password', async () => {
    const wrong = await apps.visitor(HOST).post('/login.cgi', { ...DEMO, password: 'guess' });
    expect(wrong.text).toContain('Wrong user name or password');
    expect(wrong.headers['set-cookie']).toBeUndefined();
    const right = await apps.visitor(HOST).post('/login.cgi', DEMO);
    expect(right.headers['set-cookie']?.[0]).toMatch(/; HttpOnly; SameSite=Lax$/);
  });

  it('stores neither passwords nor session tokens', () => {
    const files = readdirSync(apps.dataDir()).filter((name) => /^calendar\.sqlite(-wal)?$/.test(name));
    const stored = files.map((name) => readFileSync(join(apps.dataDir(), name), 'latin1')).join('');
    expect(stored).toContain('alice@example.org');
    expect(stored).not.toContain(DEMO.password);
    expect(stored).not.toContain(demo.cookie.split('=')[1]);
  });

  it('makes the old cookie useless on logging out', async () => {
    const { cookie } = demo;
    await demo.post('/logout.cgi');
    expect((await demo.send('GET', '/', { cookie })).status).toBe(302);
  });

  it('ends a session after a week', async () => {
    vi.setSystemTime(new Date('2000-02-08T12:00'));
    expect((await demo.get('/')).status).toBe(302);
  });

  it('refuses to register a taken name or a short password', async () => {
    const register = (fields: Fields) => apps.visitor(HOST).post('/register.cgi', fields);
    expect((await register({ username: 'DEMO', password: 'long enough' })).text).toContain('is taken');
    expect((await register({ username: 'new', password: 'short' })).text).toContain('must have at least 8');
  });

  it("keeps one user from another's people and appointments", async () => {
    await book({ title: 'Private', start: '2000-01-31 06:00', end: '2000-01-31 07:00' });
    const other = apps.visitor(HOST);
    await other.post('/register.cgi', { username: 'other', password: 'long enough' });
    for (const path of ['/', '/month.cgi', '/people.cgi', '/people.cgi?q=a', '/appointment.cgi']) {
      const reply = await other.get(path);
      expect(reply.status).toBe(200);
      expect(reply.text).not.toMatch(/Alice|Private/);
    }
    for (const path of ['/person.cgi?id=1', '/appointment.cgi?id=1', '/day.cgi?person=1']) {
      expect((await other.get(path)).status).toBe(404);
    }
    expect((await other.post('/person.cgi?id=1', PERSON)).status).toBe(404);
    expect((await other.post('/appointment.cgi?id=1', MEETING)).status).toBe(404);
    expect((await other.post('/appointment.cgi', MEETING)).text).toContain('Choose a person');

    const added = await other.follow(
      await other.post('/person.cgi', { ...PERSON, email: 'alice@example.org' }),
    );
    const person = /person\.cgi\?id=(\d+)/.exec(added.source)?.[1] ?? '';
    const sameStart = { ...MEETING, person, start: '2000-01-31 06:00' };
    expect((await other.post('/appointment.cgi', sameStart)).status).toBe(302);
  });

  it('keeps sessions and people across a restart', async () => {
    await demo.post('/person.cgi', { ...PERSON, email: 'lasting@example.org' });
    await apps.restart();
    expect((await demo.get('/people.cgi')).text).toContain('lasting@example.org');
  });
});

describe('people', () => {
  it('adds and finds a person in any script', async () => {
    await demo.post('/person.cgi', { ...PERSON, city: INTERNATIONAL });
    const { text } = await demo.get(`/people.cgi?${urlEncode({ q: 'CAFÉ € 日本' })}`);
    expect(text).toContain(INTERNATIONAL);
    expect(text).not.toContain('Alice');
  });

  it('searches for % and quotes literally', async () => {
    for (const q of ['%', "' OR 1=1 --"]) {
      expect((await demo.get(`/people.cgi?${urlEncode({ q })}`)).text).toContain('Nobody found');
    }
  });

  it('updates a person who keeps their e-mail, and escapes what was typed', async () => {
    const saved = await demo.post('/person.cgi?id=3', {
      ...PERSON,
      email: 'carol@example.org',
      last_name: MARKUP,
    });
    for (const reply of [await demo.follow(saved), await demo.get('/person.cgi?id=3'), await demo.get('/')]) {
      expect(reply.text).toContain(`Dana ${MARKUP}`);
      expect(reply.source).not.toContain('<script');
    }
  });

  it.each<[Fields, string]>([
    [{ first_name: '' }, 'First name is required'],
    [{ last_name: '' }, 'Last name is required'],
    [{ country: '' }, 'Country is required'],
    [{ email: '' }, 'E-mail is required'],
    [{ email: 'BOB@example.org' }, 'Bob Example already has that e-mail'],
  ])('refuses %j, keeping what was typed', async (fields, message) => {
    const reply = await demo.post('/person.cgi', { ...PERSON, city: 'Keep me', ...fields });
    expect(reply.status).toBe(400);
    expect(reply.text).toContain(message);
    expect(reply.source).toContain('value="Keep me"');
  });
});

describe('appointments', () => {
  it("shows today's in order, and today's with one person", async () => {
    await book({ title: 'Supper', person: '2', start: '2000-01-31 19:00', end: '2000-01-31 20:00' });
    await book({ title: 'Breakfast', start: '2000-01-31 8:00', end: '2000-01-31 9:00' });
    await book({ title: 'Tomorrow', start: '2000-02-01 00:00', end: '2000-02-01 01:00' });
    const { text } = await demo.get('/');
    expect(text).toMatch(/Today: Monday, January 31, 2000.*Breakfast.*Supper/);
    expect(text).not.toContain('Tomorrow');
    const withBob = await demo.get('/day.cgi?person=2');
    expect(withBob.text).toContain('Supper');
    expect(withBob.text).not.toContain('Breakfast');
  });

  it('shows a long appointment on each day that it takes up', async () => {
    await book({ title: 'Trip', start: '2000-03-31 22:00', end: '2000-04-02 00:00' });
    expect((await demo.get('/day.cgi?date=2000-04-01')).text).toContain('Trip');
    expect((await demo.get('/day.cgi?date=2000-04-02')).text).not.toContain('Trip');
  });

  it('refuses a second appointment with the same start, but lets the first be updated', async () => {
    const { source } = await demo.follow(await book({}));
    expect((await book({ person: '2' })).text).toContain('Meeting already starts at 2001-05-05 09:00');
    const path = /\/appointment\.cgi\?id=\d+/.exec(source)?.[0] ?? '';
    expect((await demo.follow(await demo.post(path, { ...MEETING, title: 'Renamed' }))).text).toContain(
      'Renamed',
    );
  });

  it.each<[Fields, string]>([
    [{ end: MEETING.start }, 'end must be later'],
    [{ start: '2001-02-29 09:00' }, 'Start must be a real date'],
    [{ end: '2001-06-31 09:00' }, 'End must be a real date'],
    [{ end: '2001-05-05 24:30' }, 'End must be a real date'],
    [{ title: '' }, 'Title is required'],
  ])('refuses %j, keeping what was typed', async (fields, message) => {
    const reply = await book({ ...fields, notes: 'Keep me' });
    expect(reply.text).toContain(message);
    expect(reply.source).toContain('>Keep me</textarea>');
    expect(reply.source).toContain('<option value="1" selected>');
  });
});

describe('the month view', () => {
  it.each([
    ['2000-01-31', '1999-12', '2000-02'],
    ['2001-03-31', '2001-02', '2001-04'],
    ['1999-12-31', '1999-11', '2000-01'],
  ])('on %s goes back to %s and forward to %s', async (day, back, forward) => {
    await logInOn(`${day}T23:30`);
    const { source } = await demo.get('/month.cgi');
    expect(source.match(/(?<=month=)[\d-]+/g)).toEqual([back, forward]);
  });

  it.each([
    ['1999-02', 28, 1],
    ['2000-02', 29, 2],
    ['2100-02', 28, 1],
    ['2015-02', 28, 0],
    ['2000-12', 31, 5],
  ])('gives %s %i days after %i blank cells', async (month, days, blanks) => {
    const { source } = await demo.get(`/month.cgi?month=${month}`);
    expect(source.match(/day\.cgi\?date=/g)).toHaveLength(days);
    expect(source.slice(0, source.indexOf('day.cgi')).split('&nbsp;</td>')).toHaveLength(blanks + 1);
  });

  it('puts an appointment on February 29 in its cell', async () => {
    await book({ title: 'Leap', start: '2000-02-29 23:00', end: '2000-02-29 23:59' });
    expect((await demo.get('/month.cgi?month=2000-02')).text).toMatch(/29\s*23:00 Leap/);
  });

  it.each(['/month.cgi?month=2000-13', '/day.cgi?date=2001-02-29'])(
    'explains what is wrong with %s',
    async (path) => {
      expect(await demo.get(path)).toMatchObject({
        status: 400,
        text: expect.stringContaining('written like'),
      });
    },
  );
});
