import { describe, expect, it } from 'vitest';
import { openDatabase } from '../../examples/apps/shared/database.ts';
import { type Fields, INTERNATIONAL, MARKUP, urlEncode, useDemoApps } from './support.ts';

const demo = useDemoApps();
const visitor = demo.visitor('beers.demo.test');
const BEER = { name: 'Test Ale', brewery_id: '2', style_id: '1', strength: '5' };

describe('generated pages', () => {
  it.each(['beers', 'breweries', 'styles'])('offers every action for %s', async (table) => {
    for (const action of ['list/all', 'search/all', 'add/new', 'view/1', 'edit/1', 'delete/1']) {
      expect((await visitor.get(`/${table}/${action}.html`)).status).toBe(200);
    }
  });

  it.each(['sqlite_sequence/list/all', 'beers/drop/1', 'beers/view/999', 'beers/edit/x'])(
    'answers 404 for %s',
    async (path) => {
      expect((await visitor.get(`/${path}.html`)).status).toBe(404);
    },
  );

  it('shows foreign keys as links both ways, and as drop-downs', async () => {
    expect((await visitor.get('/beers/view/1.html')).source).toContain(
      '"/breweries/view/1.html">Old Mill Brewery',
    );
    expect((await visitor.get('/breweries/view/1.html')).source).toContain(
      '"/beers/view/1.html">Millrace Pale',
    );
    expect((await visitor.get('/beers/edit/1.html')).source).toContain('value="1" selected>Old Mill Brewery');
  });

  it("prefers the table's template, then the app's, then the factory's", async () => {
    const { text } = await visitor.get('/beers/list/all.html');
    expect(text).toContain('4.8% ABV');
    expect(text).toContain('Riverside Beer Database');
    expect(text).toContain('New beer');
  });

  it('keeps its rows across a restart, and serves a table added meanwhile', async () => {
    const saved = await visitor.post('/styles/add/new.html', { name: 'Lasting' });
    await demo.restart(() => {
      const db = openDatabase(demo.dataDir(), 'beers', () => {});
      db.exec(
        'CREATE TABLE pubs (id INTEGER PRIMARY KEY, name VARCHAR(40), beer_id INTEGER REFERENCES beers)',
      );
      db.close();
    });
    expect((await visitor.follow(saved)).text).toContain('Lasting');
    const pub = await visitor.follow(
      await visitor.post('/pubs/add/new.html', { name: 'Anchor', beer_id: '2' }),
    );
    expect(pub.text).toContain('Midnight Crossing');
  });

  it('searches text and the names behind foreign keys, taking % literally', async () => {
    const search = async (q: string) =>
      (await visitor.get(`/beers/search/all.html?${urlEncode({ q })}`)).text;
    expect(await search('MÄRZEN')).toContain('Harvest Fair');
    expect(await search('chocolate')).toContain('Midnight Crossing');
    expect(await search('chocolate')).not.toContain('Harvest Fair');
    expect(await search('%')).toContain('Nothing matches');
  });
});

describe('changing rows', () => {
  it('adds, edits and deletes a beer, deleting only by POST', async () => {
    const added = await visitor.post('/beers/add/new.html', { ...BEER, name: INTERNATIONAL });
    expect((await visitor.follow(added)).text).toContain(INTERNATIONAL);
    const file = added.headers.location?.split('/').at(-1);
    await visitor.post(`/beers/edit/${file}`, { ...BEER, name: 'Renamed', strength: '0' });
    await visitor.get(`/beers/delete/${file}`);
    expect((await visitor.follow(added)).text).toMatch(/Renamed.*0% ABV/);
    expect((await visitor.follow(await visitor.post(`/beers/delete/${file}`))).text).not.toContain('Renamed');
    expect((await visitor.follow(added)).status).toBe(404);
  });

  it('explains why a row that others refer to cannot be deleted', async () => {
    const reply = await visitor.post('/breweries/delete/1.html');
    expect(reply.status).toBe(409);
    expect(reply.text).toMatch(/Old Mill Brewery cannot be deleted.*Millrace Pale/);
    expect((await visitor.get('/breweries/view/1.html')).status).toBe(200);
  });

  it('escapes what was typed once, on every page', async () => {
    await visitor.post('/styles/edit/2.html', {
      name: MARKUP,
      notes: `</textarea>${MARKUP}{{ 1 | plus: 1 }}`,
    });
    const paths = [
      'styles/list/all',
      'styles/view/2',
      'styles/edit/2',
      'styles/delete/2',
      'beers/edit/2',
      'beers/view/2',
    ];
    for (const path of [...paths, 'styles/search/all']) {
      const reply = await visitor.get(`/${path}.html?${urlEncode({ q: MARKUP })}`);
      expect(reply.source).not.toMatch(/<script|&amp;lt;/);
      expect(reply.text).toContain(MARKUP);
    }
  });

  it.each<[Fields, string]>([
    [{ name: '' }, 'Name is required'],
    [{ name: 'x'.repeat(81) }, 'limit is 80 characters'],
    [{ name: 'blue heron' }, 'Another beer already has that name and brewery'],
    [{ brewery_id: '999' }, 'Brewery must be one of those in the list'],
    [{ strength: 'strong' }, 'Strength must be a number'],
    [{ strength: '99' }, 'Strength must be from 0 to 70 percent'],
  ])('refuses %j, keeping what was typed', async (fields, message) => {
    const reply = await visitor.post('/beers/add/new.html', { ...BEER, notes: 'Keep me', ...fields });
    expect(reply.status).toBe(400);
    expect(reply.text).toContain(message);
    expect(reply.source).toContain('>Keep me</textarea>');
    expect(reply.source).toContain('selected>Pale Ale');
  });
});
