/** Boxes that the app's styles place. A case that is a string is its page. */
import { BUTTON, click, page, quirky, rightToLeft, scroll, TALL, X } from './pages.ts';

const CORNERS = `.c{position:absolute;width:10%;height:10%}#a{top:0;left:0}#z{right:0;bottom:0}`;
const rooted = (css, more = '') => ({
  html: page(css + CORNERS, `${X}<div class="c" id="a"></div><div class="c" id="z"></div>${more}`),
  boxes: ['#x', '#a', '#z', 'html'],
});
const FITTED = '#x{width:20vw;height:50vh}@media (min-width:1100px){#x{width:900px}}';

const INHERITANCE_CASES = {
  'a reset that inherits box-sizing': page(
    'html{box-sizing:border-box}*{box-sizing:inherit}#x{width:300px;padding:40px}',
  ),
  "children that inherit the body's box": page(
    'body{width:60%;padding:20px;border:5px solid;position:relative;left:9px;background:#eee}#x{all:inherit;display:block}',
    X,
    'seen = () => getComputedStyle(x).backgroundColor',
  ),
  // WebKit gives a zoomed box's place in zoomed pixels, so the room's corner cannot be taken off it.
  'a zoomed body': { html: page('body{zoom:1.5}#x{width:100px}'), engines: ['chromium', 'firefox'] },
  'a body that is a query container and counts': page(
    `body{container-type:inline-size;counter-reset:n 998;counter-increment:n}
    #x{display:inline-block;width:auto;height:10cqw}#x::after{content:counters(n,".")}@container (width>0){#x{padding:9px}}`,
  ),
};

export const STYLE_CASES = {
  'a short page': rooted(''),
  'a long page': rooted('', TALL),
  'a wide page': page('#x{width:2000px}'),
  'a root with padding': rooted('html{padding:32px 0 0 10px}'),
  'a root with a margin': rooted('html{margin:32px 0 0 10px!important}'),
  'a root with a border': rooted('html{border:solid;border-width:9px 0 0 20px}'),
  'a centred root': rooted('html{max-width:600px;margin:auto;padding:10px}'),
  'a positioned root': rooted('html{position:relative;min-height:100%}'),
  'a positioned root, on a long page': rooted('html{position:relative;min-height:100%}', TALL),
  'a fixed root': rooted('html{position:fixed;width:100%;height:100%}'),
  'all margins reset': rooted('*{padding:0!important;margin:0!important}'),
  ...INHERITANCE_CASES,
  'an invalid media query': page('@media (min-width:720px - 1px){#x{width:50px}}'),
  'a page at full height': rooted('html,body,#x{height:100%;margin:0}'),
  'a body at full height, under a root with none': page('body,#x{height:100%}'),
  'a table at full height, in quirks mode':
    '<body><table id="x" width="100%" height="100%"><tr><td>x</table>',
  'a box at half height, in quirks mode': quirky(page('body{margin:0}#x{height:50%}')),
  'absolute boxes, in quirks mode': {
    ...rooted(''),
    html: quirky(rooted('').html),
    boxes: ['#a', '#z', 'body'],
  },
  'a right-to-left page': { ...rooted(''), html: rightToLeft(rooted('').html) },
  'a wide right-to-left page': rightToLeft(page('#x{width:2000px}')),
  'a flex body': page('body{display:flex;justify-content:center;align-items:center;height:100vh;margin:0}'),
  'a grid body': page('body{display:grid;grid-template-columns:1fr 1fr}', `<p>a</p>${X}`),
  'a transformed body': page('body{transform:translateX(10px)}#x{position:fixed;top:0;left:0}'),
  'fixed boxes': {
    html: page(
      `p{position:fixed;margin:0}#a{top:0;left:0;width:100%}#b{right:5%;bottom:10px}
      #c{top:50%;left:50%;width:40%;margin-left:-20%}#d{inset:0;margin:auto;width:min(90%,2000px);height:calc(50% - 9px)}
      #f{inset-inline-start:10px;inset-block-end:0;padding:2%}#g{top:0!important;left:0!important;width:100%!important}`,
      [...'abcdefg'].map((id) => `<p id="${id}">${id}</p>`).join(''),
    ),
    boxes: [...'abcdefg'].map((id) => `#${id}`),
  },
  'absolute boxes': {
    html: page(
      '#a{position:absolute;inset:10px}#b{position:absolute}p{position:relative}#c{position:absolute;top:0;left:0}',
      '<div id="a"></div><p>p<b id="c">c</b></p><div id="b">b</div><div id="d" style="position:absolute;left:400px;top:50%">d</div>',
    ),
    boxes: ['#a', '#b', '#c', '#d'],
  },
  'a fixed pseudo-element': {
    html: page(
      `p,#x::before{content:"";position:fixed;top:0;left:0;width:10%;height:10%}`,
      X,
      'seen = () => [[5, 5], [95, 60], [110, 5], [5, 70]].map((at) => document.elementFromPoint(...at).id)',
    ),
  },
  'a fixed box in a shadow root': {
    html: page(
      '',
      '<div id="h"></div>',
      `h.attachShadow({ mode: 'open' }).innerHTML = '<style>p{position:fixed;top:0;right:0;width:50vw}</style><p>p</p>'`,
    ),
    boxes: ['#h >> p'],
  },
  'viewport units': {
    html: page(
      `body{margin:0}#a{width:100vw;height:10dvh}@media screen{#b{width:20vmin;height:calc(50vh - 10px)}}
      #c{--w:30vmax;--m:1px;width:var(--w);margin:var(--m) 5vw;font-size:4vw}`,
      '<div id="a"></div><div id="b"></div><div id="c">c</div><div id="d" style="width:20vw;height:10vh"></div>',
      'seen = () => d.getAttribute("style")',
    ),
    boxes: ['#a', '#b', '#c', '#d'],
  },
  'size queries': {
    html: page(
      `p{width:9px}@media (min-width:1100px){#a{width:99px}}@media (max-width:65em){#b{width:99px}}
      @media (900px < width <= 1000px){#c{width:99px}}@media screen and (max-height:660px){#d{width:99px}}
      @media (max-aspect-ratio:8/5){#e{width:99px}}`,
      [...'abcde'].map((id) => `<p id="${id}">${id}</p>`).join(''),
    ),
    boxes: [...'abcde'].map((id) => `#${id}`),
  },
  'a linked stylesheet, with an import and a media attribute': {
    html: page('', `<link rel="stylesheet" href="a.css" media="(max-width:1050px)">${X}`),
    files: { 'a.css': '@import "b.css";', 'b.css': FITTED },
  },
  'a stylesheet that comes late': {
    html: page(
      '',
      X,
      `onload = () => document.head.append(Object.assign(document.createElement('link'),
      { rel: 'stylesheet', href: 'a.css', onload: () => { window.seen = x.offsetWidth } }))`,
    ),
    files: { 'a.css': `${FITTED}#x{position:fixed;top:0;left:0}` },
    act: (tab) => tab.waitFor(() => window.seen),
  },
  'rules that a script inserts': page(
    '',
    X,
    `onload = () => document.styleSheets[0].insertRule('#x{position:fixed;top:0;left:0;width:50vw}')`,
  ),
  'a fixed box styled from another origin': {
    html: page('', `<link rel="stylesheet" href="OTHER_ORIGIN/a.css">${X}`),
    files: { 'a.css': '#x{position:fixed;top:0;left:0;width:50%}' },
  },
  'viewport units and queries from another origin that allows CORS': {
    html: page('', `<link rel="stylesheet" href="OTHER_ORIGIN/a.css">${X}`),
    files: { 'a.css': FITTED },
    headers: { 'access-control-allow-origin': '*' },
    act: (tab) => tab.waitFor(() => x.offsetWidth === 200),
  },
  'a strict Content-Security-Policy': {
    html: `<!DOCTYPE html><link rel="stylesheet" href="a.css"><body>${X}`,
    files: { 'a.css': `html{height:100%}${FITTED}#x{position:fixed;top:0!important;left:10%}` },
    headers: { 'content-security-policy': "default-src 'none'; style-src 'self'; script-src 'self'" },
  },
  'a modal dialog and a popover': {
    html: page(
      'div{transform:scale(1)}',
      '<div><dialog id="x">x</dialog><p popover="manual" id="y" style="position:absolute;inset:20px auto auto 10%;margin:0">y</p></div>',
      'x.showModal(); y.showPopover()',
    ),
    boxes: ['#x', '#y'],
  },
  'a sticky box': { html: page('#x{position:sticky;top:0}', X + TALL), act: (tab) => scroll(tab) },
  'a sticky box in a scroller': {
    html: page(
      '#x{position:sticky;top:0}#s{height:200px;overflow:auto}',
      `<div id="s">${X}${TALL}</div>`,
      's.scrollTop = 500',
    ),
  },
  'a box pinned by a class, on scrolling': {
    html: page(
      '.on #x{position:fixed;top:0}',
      X + TALL,
      `onscroll = () => { document.body.className = 'on' }`,
    ),
    act: (tab) => scroll(tab),
  },
  'a box that slides in': {
    html: page(
      '#x{position:fixed;top:-25%;left:0;transition:top 50ms}#x.on{top:25%}',
      BUTTON + X,
      `b.onclick = () => { x.className = 'on' }`,
    ),
    act: click('#b'),
  },
  'a box that CSS alone shows': {
    html: page(
      'p{display:none}:checked+p{display:block}b{position:fixed;top:0;left:0}',
      '<input type="checkbox"><p><b id="x">x</b></p>',
    ),
    act: click('input'),
  },
  'the target of a link': { html: page('', `<a href="#x">a</a>${TALL}${X}${TALL}`), act: click('a') },
  'the target of a link, under scroll padding': {
    html: page('html{scroll-padding-top:80px}', `<a href="#x">a</a>${TALL}${X}${TALL}`),
    act: click('a'),
  },
};
