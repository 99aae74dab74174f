import { describe, expect, it } from 'vitest';
import { type Fields, INTERNATIONAL, MARKUP, type Reply, useDemoApps } from './support.ts';

const demo = useDemoApps();
const visitor = demo.visitor('rankings.demo.test');
const ADD_CATEGORY = '/cgi-bin/add-category.cgi';

const PHOTOS = {
  'image/png':
    'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'image/jpeg': '/9j/4AAQSkZJRgABAQAAAQABAAD/2Q==',
  'image/gif': 'R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7',
  'image/webp': 'UklGRhoAAABXRUJQVlA4TA0AAAAvAAAAEAcQERGIiP4HAA==',
};

function rank(fields: Fields, photo?: Buffer): Promise<Reply> {
  const defaults = { category: '1', score: '5', name: 'Dana', email: 'dana@example.org' };
  return visitor.postWithPhoto('/cgi-bin/rank.cgi', { ...defaults, ...fields }, photo);
}

describe('categories', () => {
  it('starts with samples, and leads from category to item', async () => {
    expect((await visitor.get('/')).text).toContain('Restaurants');
    expect((await visitor.get('/cgi-bin/view.cgi?category=1')).text).toContain('Old Mill Café');
  });

  it('adds a category in any script, and leaves a typed character reference alone', async () => {
    const reply = await visitor.post(ADD_CATEGORY, {
      name: INTERNATIONAL,
      description: 'Write &#60; or &#8364;',
    });
    expect((await visitor.follow(reply)).text).toContain(`${INTERNATIONAL} Write &#60; or &#8364;`);
  });

  it('refuses a name in use, keeping what was typed', async () => {
    const reply = await visitor.post(ADD_CATEGORY, { name: 'PARKS', description: 'Green places' });
    expect(reply.status).toBe(400);
    expect(reply.text).toContain('already a category called PARKS');
    expect(reply.source).toContain('>Green places</textarea>');
  });

  it.each(['category=999', 'item=1%20OR%201', 'photo=1'])('answers 404 for %s', async (query) => {
    expect((await visitor.get(`/cgi-bin/view.cgi?${query}`)).status).toBe(404);
  });
});

describe('rankings', () => {
  it('shows the average, and each ranking with its stars, oldest first', async () => {
    await rank({ new_item: 'Diner', score: '0', name: 'Zed' });
    const reply = await rank({ new_item: 'diner', score: '7', name: 'Amy', email: 'amy@example.org' });
    const { text } = await visitor.follow(reply);
    expect(text).toContain('Average: 3.5 from 2 rankings');
    expect(text).toMatch(/ ☆{10} 0 out of 10, from Zed.* ★{7}☆{3} 7 out of 10, from Amy/);
    expect(text).not.toContain('amy@example.org');
  });

  it('ranks a listed item, with comments in paragraphs', async () => {
    const reply = await visitor.follow(
      await rank({ item: '2', name: INTERNATIONAL, comments: 'One\ntwo\n\nThree' }),
    );
    expect(reply.source).toContain('<p>One<br>two</p><p>Three</p>');
    expect(reply.text).toContain(INTERNATIONAL);
  });

  it('escapes what was typed, both when saved and when refused', async () => {
    const fields = { new_item: MARKUP, name: MARKUP, comments: `</textarea>${MARKUP}` };
    for (const reply of [await visitor.follow(await rank(fields)), await rank(fields)]) {
      expect(reply.source).not.toContain('<script');
      expect(reply.text).toContain(MARKUP);
    }
  });

  it.each<[Fields, string]>([
    [{ item: '1', email: 'ALICE@example.org' }, 'already been ranked from that e-mail'],
    [{ item: '1', score: '11' }, 'from 0 to 10'],
    [{ item: '1', score: '' }, 'from 0 to 10'],
    [{ item: '1', email: 'nobody' }, 'E-mail must look like'],
    [{ item: '1', name: ' ' }, 'Your name is required'],
    [{ item: '1', name: 'x'.repeat(81) }, 'limit is 80 characters'],
    [{ item: '1', new_item: 'Other' }, 'not both'],
    [{ item: '3' }, 'Choose an item from the list'],
  ])('refuses %j, keeping what was typed', async (fields, message) => {
    const reply = await rank({ ...fields, comments: 'Keep me' });
    expect(reply.status).toBe(400);
    expect(reply.text).toContain(message);
    expect(reply.source).toContain('>Keep me</textarea>');
  });

  it('keeps rankings across a restart without adding the samples again', async () => {
    const saved = await rank({ new_item: 'Lasting' });
    const before = await visitor.get('/');
    await demo.restart();
    expect((await visitor.follow(saved)).text).toContain('Lasting');
    expect((await visitor.get('/')).source).toBe(before.source);
  });
});

describe('photos', () => {
  it.each(Object.entries(PHOTOS))(
    'serves %s by its content, whatever it was called',
    async (type, base64) => {
      const photo = Buffer.from(base64, 'base64');
      const { source } = await visitor.follow(await rank({ new_item: type }, photo));
      const reply = await visitor.get(/<img src="([^"]+)"/.exec(source)?.[1] ?? '');
      expect(reply.headers['content-type']).toBe(type);
      expect(reply.bytes).toEqual(photo);
    },
  );

  it.each(['', '<svg onload="alert(1)"/>', 'GIF89a is only how this text begins'])(
    'refuses %j as a photo and saves nothing',
    async (content) => {
      expect((await rank({ new_item: 'Fake' }, Buffer.from(content))).text).toContain('must be a PNG');
      expect((await visitor.get('/cgi-bin/view.cgi?category=1')).text).not.toContain('Fake');
    },
  );

  it('takes a photo of exactly 2 MB and refuses one byte more', async () => {
    const photo = (size: number) => Buffer.alloc(size, PHOTOS['image/png'], 'base64');
    expect((await rank({ new_item: 'Big' }, photo(2 ** 21 + 1))).text).toContain('the limit is 2 MB');
    expect((await rank({ new_item: 'Big' }, photo(2 ** 21))).status).toBe(302);
  });
});
