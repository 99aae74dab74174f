import { hover, placed, run, steps, using } from './page.ts';

const MODAL = `<div class="modal" id="m" tabindex="-1"><div class="modal-dialog modal-dialog-centered">
  <div class="modal-content"><div class="modal-body">Text</div></div></div></div>`;
const MENU = '<ul class="dropdown-menu" id="x"><li><a class="dropdown-item">A<br>B<br>C<br>D</a></ul>';
const SECTIONS = ['a', 'b', 'c']
  .map((id) => `<section id="${id}" style="height:900px">${id}</section>`)
  .join('');
const LINKS = ['a', 'b', 'c'].map((id) => `<li><a class="nav-link" href="#${id}">${id}</a>`).join('');
const COLUMNS =
  '<div class="container" id="x"><div class="row"><p id="y" class="col-md-6 col-lg-3">y</p></div></div>';

const tip3 = (kind, options, left, top) => ({
  html: using(
    'bootstrap3',
    placed('<button id="b" title="A long tip" data-content="Text">b</button>', left, top),
    `$(b).${kind}({ animation: false, trigger: 'click', ${options} })`,
  ),
  act: steps('#b'),
  boxes: [`.${kind}`],
});

export const BOOTSTRAP_3 = {
  'a modal': {
    html: using(
      'bootstrap3',
      placed('<button id="b" data-toggle="modal" data-target="#m">b</button>') + MODAL,
    ),
    act: steps('#b'),
    boxes: ['.modal-content', '.modal-backdrop', '#b'],
  },
  'a drop-down menu': {
    html: using(
      'bootstrap3',
      placed(`<div class="dropdown"><button id="b" data-toggle="dropdown">b</button>${MENU}</div>`),
    ),
    act: steps('#b'),
  },
  'a tooltip in the body': tip3('tooltip', `container: 'body'`, 300, 200),
  'a tooltip that flips at the top': tip3('tooltip', `placement: 'auto top'`, 300, 5),
  'a tooltip that is kept from the left edge': tip3('tooltip', `container: 'body'`, 0, 200),
  'a popover': tip3('popover', `container: 'body', placement: 'auto right'`, 900, 200),
  'a fixed navigation bar': using(
    'bootstrap3',
    `<nav id="x" class="navbar navbar-default navbar-fixed-top">x</nav>${SECTIONS}`,
  ),
  'an affixed box': {
    html: using(
      'bootstrap3',
      placed('<p id="x" data-spy="affix" data-offset-top="180">x</p>'),
      '',
      '.affix{top:20px}',
    ),
    act: steps(200),
  },
  'scroll-spy': {
    html: using(
      'bootstrap3',
      `<div id="x" style="position:fixed;top:0;right:0"><ul class="nav">${LINKS}</ul></div>${SECTIONS}`,
      `$('body').scrollspy({ target: '#x' }); seen = () => $('.active').text().trim()`,
    ),
    act: steps(905),
  },
  'the grid': { html: using('bootstrap3', COLUMNS), boxes: ['#x', '#y'] },
};

const tip5 = (kind, options, left, top, ...before) => ({
  html: using(
    'bootstrap5',
    placed('<button id="b" title="A long tip" data-bs-content="Text">b</button>', left, top),
    `new bootstrap.${kind}(b, { animation: false, ${options} })`,
  ),
  act: steps(...before, kind === 'Tooltip' ? hover('#b') : '#b'),
  boxes: [`.${kind.toLowerCase()}`],
});
const menu5 = (top, config = '{}') => ({
  html: using(
    'bootstrap5',
    placed(
      `<div class="dropdown"><button id="b" data-bs-toggle="dropdown" data-bs-popper-config='${config}'>b</button>${MENU}</div>`,
      300,
      top,
    ),
  ),
  act: steps('#b'),
});

export const BOOTSTRAP_5 = {
  'a modal': {
    html: using(
      'bootstrap5',
      placed('<button id="b" data-bs-toggle="modal" data-bs-target="#m">b</button>') + MODAL,
    ),
    act: steps('#b'),
    boxes: ['.modal-content', '.modal-backdrop', '#b'],
  },
  'a full-screen modal': {
    html: using(
      'bootstrap5',
      MODAL.replace('modal-dialog-centered', 'modal-fullscreen'),
      'new bootstrap.Modal(m).show()',
    ),
    boxes: ['.modal-content'],
  },
  'an off-canvas panel': {
    html: using('bootstrap5', placed('<div class="offcanvas offcanvas-start" id="x">x</div>')),
    act: steps(run('new bootstrap.Offcanvas(x).show()'), (tab) => tab.waitFor(() => x.matches('.show'))),
    boxes: ['#x', '.offcanvas-backdrop'],
  },
  'a drop-down menu': menu5(200),
  'a drop-down menu that flips at the bottom': menu5(570),
  'a drop-down menu with a fixed position': menu5(200, '{"strategy":"fixed"}'),
  'a tooltip': tip5('Tooltip', '', 300, 200),
  'a tooltip that flips at the top': tip5('Tooltip', '', 300, 5),
  'a tooltip on a scrolled page': tip5('Tooltip', '', 300, 900, 700),
  'a popover that flips at the left': tip5('Popover', `placement: 'left'`, 10, 200),
  'a toast': using(
    'bootstrap5',
    '<div id="x" class="toast show position-fixed top-0 start-50 translate-middle-x">x</div>',
  ),
  'a sticky bar': {
    html: using('bootstrap5', `<p>a</p><p id="x" class="sticky-top">x</p>${SECTIONS}`),
    act: steps(500),
  },
  'scroll-spy': {
    html: using(
      'bootstrap5',
      `<ul id="x" class="nav fixed-top">${LINKS}</ul><main id="m">${SECTIONS}</main>`,
      `new bootstrap.ScrollSpy(m, { target: '#x', rootMargin: '0px 0px -50%' }); seen = () => document.querySelector('.active').text`,
    ),
    act: steps(
      (tab) => tab.box('.active'),
      930,
      (tab) => tab.box('.active[href="#b"]'),
    ),
  },
  'the grid, and a box as high as the window': {
    html: using('bootstrap5', COLUMNS.replace('container', '$& vh-100')),
    boxes: ['#x', '#y'],
  },
};
