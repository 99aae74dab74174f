/** What the app's scripts measure, and the boxes that they place by it. */
import { BUTTON, click, page, quirky, rightToLeft, scroll, TALL, X } from './pages.ts';

const MENU = `${BUTTON}<div id="x" style="position:absolute;display:none">menu</div>`;
const show = (left, top) =>
  `Object.assign(x.style, { display: 'block', left: ${left} + 'px', top: ${top} + 'px' })`;
const AT_BUTTON = `b.onclick = () => { const r = b.getBoundingClientRect(); ${show('r.left + scrollX', 'r.bottom + scrollY')} }`;

const SIZES = `const sizes = (e) => [e.clientWidth, e.clientHeight, e.scrollWidth, e.scrollHeight, e.offsetWidth, e.offsetHeight,
    e.offsetLeft, e.offsetTop, e.getBoundingClientRect().toJSON()];
  seen = () => ({ inner: [innerWidth, innerHeight], visual: [visualViewport.width, visualViewport.height],
    root: sizes(document.documentElement), body: sizes(document.body) })`;

const OFFSETS = page(
  '#a{position:absolute;top:30px;left:40px}#f{position:fixed;top:30px;right:40px}#r{position:relative}#n{display:none}',
  `${X}<p id="a"><b id="a2">a</b></p><p id="f"><b id="f2">f</b></p><p id="r"><b id="r2">r</b></p><p id="n">n</p>
  <table><tr><td id="t"><b id="t2">t</b></table>${TALL}`,
  `seen = () => Object.fromEntries([...document.querySelectorAll('[id]')].map((e) =>
    [e.id, [e.offsetLeft, e.offsetTop, e.offsetParent?.localName ?? '', e.getBoundingClientRect().x, e.getClientRects()[0]?.y ?? '']]))`,
);

const COORDINATES = `const of = (e) => ['clientX', 'clientY', 'pageX', 'pageY', 'x', 'y', 'offsetX', 'offsetY'].map((name) => e[name] ?? '');`;

const replacing = (replace) => ({
  html: page(
    '',
    BUTTON,
    `b.onclick = async () => { const html = await (await fetch('next.html')).text(); ${replace} }`,
  ),
  files: { 'next.html': page('', `<style>#x{position:fixed;top:0;left:0;width:50%}</style>${X}`) },
  async act(tab) {
    await tab.click('#b');
    await tab.waitFor(
      () => window.x && [...document.querySelectorAll('link[rel=stylesheet]')].every((link) => link.sheet),
    );
  },
});

/** A long page, whose boxes `css` puts in the window's corner when the body's classes change. */
const changingClasses = (css) => ({
  html: page(
    `.box{top:0;left:0}${css}`,
    `${BUTTON}<div id="around"><p class="box" id="x">x</p><p class="box" id="y" title="a, (b">y</p><p class="box" id="z">z</p></div>
    <div hidden>${'<i></i>'.repeat(1100)}</div>`,
    `document.body.className = 'shut';
    b.onclick = () => { document.body.className = 'open is-wide'; seen = [x, y, z].map((one) => one.getBoundingClientRect().toJSON()) }`,
  ),
  act: click('#b'),
});

export const SCRIPT_CASES = {
  'classes on a long page, named in a list, in `:not()` and as an attribute': changingClasses(
    'h1,.open>div #x:not(.a,.b){position:fixed}body:not(.shut) p[title="a, (b"]#y{position:fixed}[class*="-wide"] #z{position:fixed}',
  ),
  'a class on a long page that takes away a containing block': changingClasses(
    '@media screen{.shut #around{transform:scale(1)}}.box{position:fixed}',
  ),
  'a class on a long page that takes away an inherited value': changingClasses(
    'body.shut{--position:static}.box{position:var(--position,fixed)}',
  ),
  'a class on a long page that a nested rule depends on': changingClasses(
    '.open #b{&+div #x{position:fixed}}',
  ),
  'a class on a long page that a container query depends on': changingClasses(
    '#b{float:left;margin:0!important}.open #b{width:700px}#around{overflow:hidden;container-type:inline-size}@container (width<500px){#x{position:fixed}}',
  ),
  'an attribute that is set, measured with, and removed': {
    html: page(
      '#x{top:0;left:0}#fix #x{position:fixed}',
      `${BUTTON}<div>${X}</div>`,
      `b.onclick = () => { const box = x.parentNode, top = () => x.getBoundingClientRect().top;
      box.id = 'a'; box.removeAttribute('id'); seen = [top()];
      box.id = 'a'; box.id = 'fix'; box.id = 'fix'; seen.push(top());
      box.removeAttribute('id'); seen.push(top()) }`,
    ),
    act: click('#b'),
  },
  'the sizes of a short page': page('', X, SIZES),
  'the sizes of a long and wide page': {
    html: page('#x{width:2000px}', X + TALL, SIZES),
    act: (tab) => scroll(tab),
  },
  'the sizes of a short page, in quirks mode': quirky(page('', X, SIZES)),
  'the sizes of a long page, in quirks mode': quirky(page('', X + TALL, SIZES)),
  'the sizes of a right-to-left page': rightToLeft(page('', X + TALL, SIZES)),
  'the window, from a script in the head': `<!DOCTYPE html><script>seen = [innerWidth, innerHeight,
    document.documentElement.clientWidth, matchMedia('(max-width:1050px)').matches]</script><body>${X}`,
  offsets: { html: OFFSETS, act: (tab) => scroll(tab) },
  'offsets, in quirks mode': quirky(OFFSETS),
  'offsets, in a positioned body': OFFSETS.replace('<style>', '$&body{position:relative}'),
  'offsets, under a root with a margin': OFFSETS.replace('<style>', '$&html{margin:30px 30px 0}'),
  'offsets, under a root with a margin on every side': OFFSETS.replace('<style>', '$&html{margin:30px}'),
  'computed styles': page(
    '#x{position:fixed;top:10px;left:10%}#h{position:fixed;top:0;left:50%;display:none}#a{position:absolute;bottom:5px}',
    `${X}<p id="h"></p><p id="a">a</p>${TALL}`,
    `seen = () => [x, h, a, document.documentElement].map((e) => ['position', 'top', 'right', 'bottom', 'left', 'marginTop', 'marginLeft']
      .map((name) => getComputedStyle(e)[name]).map((value) => /px$/.test(value) ? parseFloat(value) : value))`,
  ),
  'a box that is measured as soon as it is made': page(
    '',
    '',
    `const make = () => {
      const e = document.body.appendChild(document.createElement('p'));
      e.style.cssText = 'position:fixed;top:0;left:0;width:50%;height:50vh';
      return [e.offsetWidth, e.offsetHeight, e.getBoundingClientRect().x] };
    seen = [make()]; onload = () => { seen.push(make()); document.body.lastChild.id = 'x' }`,
  ),
  'a fixed box that is nudged from where it is': page(
    '#x{position:fixed;top:0;left:0}',
    X,
    `for (let step = 0; step < 5; step++) x.style.left = parseFloat(getComputedStyle(x).left) + 10 + 'px'`,
  ),
  'ranges, points and SVG': page(
    '',
    `${X}<svg id="s" width="50" height="50"></svg>`,
    `seen = () => {
    const range = new Range(); range.selectNodeContents(x);
    return [range.getBoundingClientRect().x, range.getClientRects()[0].y, document.elementFromPoint(12, 12).id,
      document.elementsFromPoint(20, 50)[0].id, document.elementFromPoint(-5, 12), document.elementFromPoint(12, 645),
      s.getScreenCTM().e, s.getScreenCTM().f] }`,
  ),
  'the mouse': {
    html: page(
      '',
      X + TALL,
      `${COORDINATES} seen = {};
      for (const type of ['pointerdown', 'mousedown', 'click']) addEventListener(type, (e) => { seen[type] = of(e) })`,
    ),
    async act(tab, at) {
      await scroll(tab);
      await tab.click(at(300, 200));
    },
  },
  'a click from the keyboard': {
    html: page('', BUTTON + X, `b.focus(); b.onclick = (e) => { window.seen = [e.clientX, e.clientY] }`),
    act: (tab) => tab.press('Enter'),
  },
  'an event that a script builds': page(
    '',
    X,
    `${COORDINATES} x.onclick = (e) => { window.seen = of(e) };
    x.dispatchEvent(new MouseEvent('click', { clientX: 30, clientY: 20, view: window }))`,
  ),
  'an IntersectionObserver': {
    html: page(
      'body{margin:0}p{height:30px;margin:0}',
      `${X}${'<p></p>'.repeat(60)}`,
      `seen = () => new Promise((done) => {
      const observer = new IntersectionObserver((entries) => done([observer.rootMargin, entries[0].rootBounds.toJSON(),
        entries[0].boundingClientRect.top, entries.map((entry) => +entry.isIntersecting).join('')]), { rootMargin: '0px 0px -25%' });
      for (const p of document.querySelectorAll('p')) observer.observe(p) })`,
    ),
    act: (tab) => scroll(tab, 300),
  },
  'scrolling to a measured place': page(
    '',
    TALL + X + TALL,
    `scrollTo(0, x.getBoundingClientRect().top + scrollY)`,
  ),
  'scrolling into view': page(
    '#x{margin-left:2000px;width:50px}',
    TALL + X + TALL,
    `x.scrollIntoView({ block: 'center' })`,
  ),
  'a menu at its button': { html: page('', MENU, AT_BUTTON), act: click('#b') },
  'a menu at its button, in a positioned body': {
    html: page('body{position:relative}', MENU, AT_BUTTON),
    act: click('#b'),
  },
  'a menu at the pointer': {
    html: page('', MENU, `onclick = (e) => ${show('e.pageX', 'e.pageY')}`),
    act: (tab, at) => tab.click(at(30, 20)),
  },
  'constant offsets': page('', MENU, show(400, 300)),
  'panes as high as the window': page(
    'html,body{margin:0;overflow:hidden}',
    '<div id="p"></div><button id="x">Save</button>',
    `p.style.height = innerHeight - 30 + 'px'; p.style.width = innerWidth + 'px'`,
  ),
  'an inner frame that measures its parent': {
    html: page('', `${X}<iframe src="inner.html"></iframe>`),
    files: {
      'inner.html': page(
        '',
        X,
        `parent.seen = () => [innerWidth, x.getBoundingClientRect().x, parent.innerWidth,
        parent.document.documentElement.clientHeight, frameElement.getBoundingClientRect().y]`,
      ),
    },
  },
  'the list of stylesheets': page(
    '#x{color:red}',
    X,
    `const { styleSheets: all } = document;
    seen = () => [String(all.length), all[0] === all.item(all.length - 1), [...all].map((sheet) => sheet.cssRules[0].selectorText), all[1]]`,
  ),
  "a form whose fields hide the form's own properties": page(
    'form{position:fixed;top:0!important;left:0}',
    '',
    `onload = () => {
    const names = 'attributes style parentNode firstElementChild nextElementSibling getAttribute animate matches nodeType ownerDocument isConnected shadowRoot children computedStyleMap';
    document.body.innerHTML = '<form id="x">' + names.split(' ').map((name) => '<input name="' + name + '">').join('') + '</form>' }`,
  ),
  'a body that a script replaces': replacing(
    `document.body.replaceWith(new DOMParser().parseFromString(html, 'text/html').body)`,
  ),
  'a document that a script rewrites': replacing('document.open(); document.write(html); document.close()'),
};
