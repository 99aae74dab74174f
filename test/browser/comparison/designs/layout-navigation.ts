/** A design's links within the page, its pinned bars, and the keyboard. */
import { expect } from 'vitest';
import { design } from '../compare-designs.ts';

const LINKS = '<a id="one" href="/one">one</a> <a id="two" href="/two">two</a>';
const APP = '<div id="app" style="height:2000px"><input id="first"> <input id="last"></div>';
const FOOTER =
  '<footer id="end" style="height:900px">Our<br><a id="imprint" href="/imprint">imprint</a></footer>';
const MENU = {
  html: design(
    '#x{display:none;position:fixed;inset:0 50% 0 0;background:#eee}#x:target{display:block}',
    '<a id="open" href="#x">open</a><nav id="x"><a id="close" href="#">close</a></nav>',
  ),
};
const STICKY = design(
  'header{height:400px}nav{position:sticky;top:0;height:60px;background:#eee}',
  '<header></header><nav><input id="q"> <input id="x"></nav>',
);

/** Presses Tab, and keeps the ids of what it reaches. */
const tabs = (count, first?) => ({
  async act(visitor) {
    await visitor.evaluate('void (window.reached = [])');
    await first?.(visitor);
    for (let step = 0; step < count; step++) {
      await visitor.press('Tab');
      await visitor.evaluate(
        'reached.push((document.body.shadowRoot?.activeElement ?? document.activeElement).id)',
      );
    }
  },
  probe: () => window.reached.join(),
});

async function useSkipLink(visitor) {
  await visitor.press('Tab');
  await visitor.press('Enter');
}

export const CASES = {
  'a link to the footer, whose name the app has too': {
    html: design(
      'html{scroll-padding-top:30px}',
      '<a id="x" href="#%C3%A9">down</a>',
      FOOTER.replace('end', 'é'),
    ),
    app: `${APP}<script>if (document.body.shadowRoot) first.id = 'é'</script>`,
    ...tabs(1, (visitor) => visitor.click('#x')),
    boxes: ['footer'],
    shows: { footer: { y: expect.closeTo(30, 0) }, probe: 'imprint' },
  },
  'a link to the top': {
    html: design('', undefined, '<a id="up" href="#top" style="position:fixed;bottom:0">up</a>'),
    async act(visitor) {
      await visitor.scroll(700);
      await visitor.click('#up');
    },
    shows: { '#x': { y: 0 } },
  },
  'a :target menu opens, and its script hears of it': {
    html: `${MENU.html}<script>addEventListener('hashchange', () => document.querySelector('#close').append('!'))</script>`,
    act: (visitor) => visitor.click('#open'),
    shows: { '#x': { reached: true, text: 'close!' } },
  },
  'a :target menu that the address names closes, and opens again on going back': {
    ...MENU,
    at: '#x',
    async act(visitor) {
      await visitor.click('#close');
      await visitor.waitFor((find) => !find('#x').offsetWidth);
      await visitor.evaluate('history.back()');
      await visitor.waitFor((find) => find('#x').offsetWidth);
    },
    shows: { '#x': { reached: true } },
  },
  'the Tab key goes through the header, the app and the footer': {
    html: design('', `<input id="x"> ${LINKS}<input id="q">`, FOOTER),
    app: APP,
    ...tabs(6, (visitor) => visitor.click('#x')),
    boxes: [],
    shows: { probe: 'one,two,q,first,last,imprint' },
  },
  "the design's own skip link": {
    html: design('', `<a id="x" href="#content">skip</a> ${LINKS}<div style="height:900px"></div>`, FOOTER),
    app: APP,
    ...tabs(3, useSkipLink),
    boxes: [],
    shows: { probe: 'first,last,imprint' },
  },
  'typing and focusing in a sticky bar': {
    html: STICKY,
    async act(visitor) {
      await visitor.scroll(1000);
      await visitor.click('#q');
      await visitor.type('abc');
      await visitor.press('Backspace');
      await visitor.press('Tab');
    },
    boxes: ['#x', '#app'],
    probe: (find) => find('#q').value,
    shows: { '#app': { y: -540 }, focus: 'x', probe: 'ab' },
    // WebKit's window never has the focus here, so nothing matches `:focus`.
    engines: ['chromium', 'firefox'],
  },
  "arriving at a fragment of the app's, in a narrow column under a banner": {
    html: design('header{height:400px}main{width:400px}', '<header></header>', FOOTER),
    app: `<p style="margin:0">${'word '.repeat(900)}</p><div id="x">x</div>`,
    at: '#x',
    probe: (find) => Math.abs(real.rect(find('#x')).y) < 2,
    shows: { probe: true },
  },
};
