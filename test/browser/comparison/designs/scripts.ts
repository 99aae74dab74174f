/** A design's scripts, and what they add to it. */
import { readFileSync } from 'node:fs';
import { design } from '../compare-designs.ts';

const FONT = readFileSync(
  new URL(
    '../../../libraries/node_modules/bootstrap3/fonts/glyphicons-halflings-regular.woff2',
    import.meta.url,
  ),
);

/** `say` writes into `#x`, and so only works where `document` is the design's. */
const SAY = `<script>var design = 'here'; function say(text) { document.getElementById('x').textContent += text + ';' }</script>`;
const withScripts = (markup) => design('', `<div id="x"></div>${SAY}${markup}`);
const said = (visitor, count) =>
  visitor.waitFor(`(find) => find('#x').textContent.split(';').length > ${count}`);
/** Gives what was said in a fixed order, because scripts that are fetched arrive in any. */
const SORTED = { boxes: [], probe: (find) => find('#x').textContent.split(';').filter(Boolean).sort() };

/** Each tag puts its report into `sent`. It is compared with what the design's own, edited, script sees. */
const TAGS = {
  'matomo.js': `sent('matomo', window.location.href, document.title, top.document.referrer, document.cookie)`,
  'gtag.js': `var d = document, w = window; sent('gtag', w['loc' + 'ation'].href, d.title, d.referrer, d.cookie)`,
  'plausible.js': `var domain = document.currentScript.getAttribute('data-domain'), push = history.pushState;
    function view() { sent(domain, document.location.href, document.title, document.referrer, document.cookie) }
    history.pushState = function () { push.apply(this, arguments); view() }; view()`,
};

/** What Prototype and MooTools do to the built-ins, and an app's own variables. */
const OLD_LIBRARY = `<script>
  delete Array.prototype.entries;
  Array.prototype.reduce = function () { return this.length > 1 ? this : this[0] };
  Array.from = (list) => [].slice.call(list);
  window.Element = Object.assign(function () {}, { prototype: Element.prototype });
  var Request = function () {}, URL = '/index.php';</script>`;

export const CASES = {
  'an app whose library replaces built-ins': {
    html: design('main{background:#fc0;padding:30px}', `<div id="x"></div>${SAY}<script>say('ran')</script>`),
    appHead: OLD_LIBRARY,
    app: '<div id="app" style="height:2000px">app</div>',
    act: (visitor) => said(visitor, 1),
    boxes: ['#x', '#app'],
    probe: (find) => {
      const painted = find('pf-layer') ?? find('main');
      return [getComputedStyle(painted).backgroundColor, painted.offsetHeight];
    },
    shows: { probe: ['rgb(255, 204, 0)', 2060] },
  },
  'analytics tags from another host report the page, also after pushState': {
    html: withScripts(`<title>Page</title><script>
      document.cookie = 'visitor=7; path=/';
      function sent(name, address, title, referrer, cookies) {
        var agrees = address === location.href && referrer === top.document.referrer;
        say([name, agrees, address.split('/').pop(), title, /visitor=7/.test(cookies)]);
      }
      var tag = document.createElement('script'), first = document.getElementsByTagName('script')[0];
      tag.async = true; tag.src = 'OTHER_ORIGIN/matomo.js'; first.parentNode.insertBefore(tag, first);
      </script><script async src="OTHER_ORIGIN/gtag.js"></script>
      <script defer data-domain="club" src="OTHER_ORIGIN/plausible.js"></script>`),
    appHead: '<title>Page</title>',
    files: TAGS,
    at: '?t=1',
    async act(visitor) {
      await said(visitor, 3);
      await visitor.evaluate(() => history.pushState(null, '', '?t=2'));
    },
    ...SORTED,
    shows: {
      probe: [
        'club,true,?t=1,Page,true',
        'club,true,?t=2,Page,true',
        'gtag,true,?t=1,Page,true',
        'matomo,true,?t=1,Page,true',
      ],
    },
  },
  'scripts that a consent tool releases run once, beside the others': {
    html: withScripts(`<div>
      <script type="text/plain" id="cloned">say('cloned ' + design)</script>
      <script type="text/plain" id="retyped">say('retyped ' + design)</script>
      <script type="text/plain" id="copied">say('copied ' + document.currentScript.parentNode.nodeName)</script>
      <script type="text/plain" id="given" data-src="given.js"></script>
      <script type="text/plain" id="fetched" src="fetched.js"></script>
      <script type="text/plain">say('refused')</script></div>
      <button id="agree" onclick="release()">Agree</button><script>
      function release() {
        var get = (id) => document.getElementById(id), type = 'text/javascript';
        for (var old of [get('cloned'), get('fetched')]) old.replaceWith(Object.assign(old.cloneNode(true), { type }));
        get('fetched').onload = () => say('loaded');
        get('retyped').type = type; document.body.appendChild(get('retyped')); document.body.append(get('retyped'));
        var copy = document.createElement('script'); copy.text = get('copied').text;
        get('copied').parentNode.replaceChild(copy, get('copied'));
        get('given').type = type; get('given').setAttribute('src', get('given').dataset.src);
        var box = document.createElement('div'); box.innerHTML = '<script>say("never")<\\/script>';
        document.body.append(box, document.createRange().createContextualFragment('<script>say("fragment")<\\/script>'));
      }</script>`),
    files: { 'given.js': `say('given')`, 'fetched.js': `say('fetched')` },
    async act(visitor) {
      await visitor.click('#agree');
      await said(visitor, 7);
    },
    ...SORTED,
    shows: { probe: ['cloned here', 'copied DIV', 'fetched', 'fragment', 'given', 'loaded', 'retyped here'] },
  },
  "a widget's message to its parent is heard": {
    html: withScripts(`<script>
      var widget = document.createElement('iframe'); widget.src = 'OTHER_ORIGIN/widget.html';
      addEventListener('message', (event) => say([event.data.height, event.source === widget.contentWindow, widget.src.startsWith(event.origin)]));
      document.currentScript.after(widget)</script>`),
    files: { 'widget.html': `<script>parent.postMessage({ height: 80 }, '*')</script>` },
    act: (visitor) => said(visitor, 1),
    boxes: ['#x', 'iframe'],
    shows: { '#x': { text: '80,true,true;' } },
  },
  'they go on, and do not start again, when the app replaces its body as Turbo does': {
    html: withScripts(`<button id="more">More</button><script>
      var clicks = 0; say('started');
      document.addEventListener('click', (event) => event.target.id === 'more' && say(++clicks))</script>`),
    async act(visitor) {
      await visitor.click('#more');
      await visitor.evaluate(() => {
        history.pushState(null, '', '?next');
        if (document.body.shadowRoot) document.body.replaceWith(document.body.cloneNode(true));
        return real.until(() => document.querySelector('#x') ?? real.box('body >> pf-room'));
      });
      await visitor.click('#more');
    },
    shows: { '#x': { text: 'started;1;2;' } },
  },
  'a style and a stylesheet that a script adds apply, with their fonts': {
    html: design(
      'html{font-size:20px}p{float:left;margin:0}main{clear:both}',
      `<p id="x">*+*+</p><p id="y">*+*+</p><script>
      var style = document.createElement('style');
      style.textContent = '@font-face{font-family:"One font";src:url(OTHER_ORIGIN/a.woff2)}' +
        ':root{--size:2rem}body #x{font:var(--size) "One font",serif}';
      var link = Object.assign(document.createElement('link'), { rel: 'stylesheet', href: 'OTHER_ORIGIN/fonts.css' });
      document.head.append(style, link)</script>`,
    ),
    files: {
      'a.woff2': FONT,
      'fonts.css': '@font-face{font-family:Two;src:url(a.woff2)}#y{font:30px Two,serif}',
    },
    act: (visitor) => visitor.waitFor((find) => find('#x').offsetWidth + find('#y').offsetWidth === 280),
    boxes: ['#x', '#y'],
  },
};
