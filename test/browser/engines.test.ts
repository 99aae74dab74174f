import { describe, expect, test } from 'vitest';
import { ENGINES, useEngine } from '../support/engines.ts';
import { backend, reply } from '../support/http.ts';

const PAGE = `<!DOCTYPE html><body style="margin:0"><input style="position:absolute;left:100px;top:50px">
<script>seen = []; for (const type of ['mousedown', 'mouseup']) addEventListener(type, (e) => seen.push([type, e.clientX, e.clientY]))</script>`;

describe.each(ENGINES)('%s', (engine) => {
  const tab = useEngine(engine);

  test('has the viewport that is asked for, and takes real input', async () => {
    const { url } = await backend(reply(PAGE));
    for (const size of [
      { width: 1500, height: 900 },
      { width: 500, height: 644 },
    ]) {
      await tab().open(url, size);
      expect(await tab().evaluate('({ width: innerWidth, height: innerHeight })')).toEqual(size);
    }
    await tab().drag({ x: 300, y: 300 }, { x: 40, y: -20 });
    expect(await tab().evaluate('seen')).toEqual([
      ['mousedown', 300, 300],
      ['mouseup', 340, 280],
    ]);
    expect(await tab().box('input')).toMatchObject({ x: 100, y: 50 });
    await tab().click('input');
    await tab().type('Ab c');
    await tab().press('Backspace');
    expect(await tab().evaluate(() => document.activeElement.value)).toBe('Ab ');
  });
});
