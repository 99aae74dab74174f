import { drag, hover, PICTURE, placed, run, steps, using } from './page.ts';

const SELECT = `<select id="s" style="width:200px">${'<option>An option'.repeat(8)}</select>`;
const LINK = '<a id="b" href="picture.svg" data-lightbox="a">Picture</a>';

const select2 = (top, ...before) => ({
  html: using('select2', placed(SELECT, 300, top), '$(s).select2()'),
  act: steps(...before, '.select2-selection'),
  boxes: ['.select2-dropdown'],
});
const contextMenu = (x, y) => ({
  html: using(
    'contextMenu',
    placed(''),
    `$.contextMenu({ selector: 'div', items: { a: { name: 'A' }, b: { name: 'B' } } })`,
  ),
  act: (tab, at) => tab.click(at(x, y), 2),
  boxes: ['.context-menu-root'],
});
const tippy = (options, top) => ({
  html: using(
    'tippy',
    placed('<button id="b" style="width:200px">b</button>', 300, top),
    `tippy(b, { content: 'Tip', duration: 0, ${options} })`,
  ),
  act: hover('#b'),
  boxes: ['.tippy-box'],
});
const flatpickr = (left, top) => ({
  html: using('flatpickr', placed('<input id="b" size="8">', left, top), 'flatpickr(b, { animate: false })'),
  act: steps('#b'),
  boxes: ['.flatpickr-calendar'],
});

export const WIDGETS = {
  Select2: select2(200),
  'Select2 opens upwards': select2(580),
  'Select2 on a scrolled page': select2(900, 700),
  Chosen: {
    html: using('chosen', placed(SELECT), '$(s).chosen()'),
    act: steps('.chosen-single'),
    boxes: ['.chosen-drop'],
  },
  Lightbox: {
    html: using(
      'lightbox',
      placed(LINK),
      'lightbox.option({ fadeDuration: 0, imageFadeDuration: 0, resizeDuration: 0 })',
    ),
    files: PICTURE,
    act: steps((tab) => tab.waitFor(() => window.lightboxOverlay), '#b'),
    boxes: ['.lb-image', '.lb-close', '#lightboxOverlay'],
  },
  'Colorbox on a scrolled page': {
    html: using(
      'colorbox',
      placed(LINK, 300, 900),
      `$(b).colorbox({ html: 'Text', width: '80%', height: '60%', transition: 'none' })`,
    ),
    act: steps(700, '#b', (tab) => tab.box('#cboxLoadedContent')),
    boxes: ['#colorbox', '#cboxOverlay'],
  },
  'Magnific Popup': {
    html: using('magnific', placed(LINK), `$(b).magnificPopup({ type: 'image' })`),
    files: PICTURE,
    act: steps('#b', (tab) => tab.box('.mfp-s-ready')),
    boxes: ['.mfp-img', '.mfp-bg', '.mfp-close'],
  },
  'a context menu': contextMenu(300, 200),
  'a context menu in the far corner': contextMenu(950, 620),
  Tippy: tippy('', 200),
  'Tippy flips at the top': tippy('', 0),
  'Tippy follows the pointer': tippy(`followCursor: 'initial'`, 200),
  flatpickr: flatpickr(300, 200),
  'flatpickr opens upwards and to the left': flatpickr(860, 560),
  'Split.js': {
    html: using(
      'split',
      '<p id="x"></p><p id="y"></p>',
      `Split(['#x', '#y'])`,
      'body{display:flex;height:100vh;margin:0}',
    ),
    act: drag('.gutter', -150, 0),
  },
  SortableJS: {
    html: using(
      'sortable',
      placed('<div id="l"><p id="x">x</p><p>a</p></div>'),
      `new Sortable(l, { forceFallback: true, fallbackOnBody: true, onStart() {
        const { x, y } = Sortable.ghost.getBoundingClientRect(); window.seen = Math.abs(x - 308) < 30 && Math.abs(y - 230) < 30 } })`,
    ),
    act: drag('#x', 12, 0),
  },
  'jQuery centres a box by the window': using(
    'oldJquery',
    placed('<p id="x" style="position:absolute;width:200px">x</p>'),
    '$(x).css({ left: ($(window).width() - 200) / 2, top: $(window).height() / 2 + $(window).scrollTop() })',
  ),
  'jQuery scrolls to an offset': {
    html: using('oldJquery', placed('<p id="x">x</p>', 300, 1200)),
    act: run(`$('html,body').animate({ scrollTop: $(x).offset().top }, 30)`),
  },
  'jQuery sets an offset, and covers the document': {
    html: using(
      'jquery',
      placed('<p id="x">x</p><p id="y" style="position:absolute;top:0;left:0;margin:0"></p>'),
      '$(x).offset({ top: 30, left: 40 }); $(y).width($(document).width()).height($(document).height()); seen = () => $(x).position()',
    ),
    boxes: ['#x', '#y'],
  },
};
