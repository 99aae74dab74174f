/** Pages that load libraries from npm. */
const JQUERY = 'jquery/dist/jquery.min.js';
const OLD_JQUERY = 'jquery1/dist/jquery.min.js';

const LIBRARIES = {
  jquery: [JQUERY],
  oldJquery: [OLD_JQUERY],
  ui: [JQUERY, 'jquery-ui-dist/jquery-ui.min.js', 'jquery-ui-dist/jquery-ui.min.css'],
  bootstrap3: [OLD_JQUERY, 'bootstrap3/dist/js/bootstrap.min.js', 'bootstrap3/dist/css/bootstrap.min.css'],
  bootstrap5: ['bootstrap/dist/js/bootstrap.bundle.min.js', 'bootstrap/dist/css/bootstrap.min.css'],
  select2: [JQUERY, 'select2/dist/js/select2.min.js', 'select2/dist/css/select2.min.css'],
  chosen: [JQUERY, 'chosen-js/chosen.jquery.min.js', 'chosen-js/chosen.min.css'],
  lightbox: [JQUERY, 'lightbox2/dist/js/lightbox.min.js', 'lightbox2/dist/css/lightbox.min.css'],
  colorbox: [OLD_JQUERY, 'jquery-colorbox/jquery.colorbox-min.js', 'jquery-colorbox/example1/colorbox.css'],
  magnific: [
    JQUERY,
    'magnific-popup/dist/jquery.magnific-popup.min.js',
    'magnific-popup/dist/magnific-popup.css',
  ],
  contextMenu: [
    JQUERY,
    'jquery-contextmenu/dist/jquery.contextMenu.min.js',
    'jquery-contextmenu/dist/jquery.ui.position.min.js',
    'jquery-contextmenu/dist/jquery.contextMenu.min.css',
  ],
  tippy: ['@popperjs/core/dist/umd/popper.min.js', 'tippy.js/dist/tippy-bundle.umd.min.js'],
  flatpickr: ['flatpickr/dist/flatpickr.min.js', 'flatpickr/dist/flatpickr.min.css'],
  sortable: ['sortablejs/Sortable.min.js'],
  split: ['split.js/dist/split.min.js'],
  codemirror: [
    'codemirror/lib/codemirror.js',
    'codemirror/addon/display/fullscreen.js',
    'codemirror/addon/hint/show-hint.js',
    'codemirror/lib/codemirror.css',
    'codemirror/addon/display/fullscreen.css',
    'codemirror/addon/hint/show-hint.css',
  ],
  tinymce: ['tinymce/tinymce.min.js'],
  tinymce4: ['tinymce4/tinymce.min.js'],
  ckeditor: ['ckeditor4/ckeditor.js'],
  backbone: [JQUERY, 'underscore/underscore-umd-min.js', 'backbone/backbone-min.js'],
  angular: ['angular/angular.min.js', 'angular-route/angular-route.min.js'],
  mithril: ['mithril/mithril.min.js'],
  pageJs: ['page/page.js'],
};

const tagFor = (file) =>
  file.endsWith('.css')
    ? `<link rel="stylesheet" href="/lib/${file}">`
    : `<script src="/lib/${file}"></script>`;

export const using = (library, body, script = '', css = '') =>
  `<!DOCTYPE html><meta charset="utf-8">${LIBRARIES[library].map(tagFor).join('')}<style>${css}</style><body>${body}<script>${script}</script>`;

/** Puts markup this far from the corner of a long page. */
export const placed = (markup, left = 300, top = 200) =>
  `<div style="padding:${top}px 0 2000px ${left}px">${markup}</div>`;

export const PICTURE = {
  'picture.svg':
    '<svg xmlns="http://www.w3.org/2000/svg" width="1600" height="900"><path d="M0 0h1600v900z"/></svg>',
};

/** Does each step in turn. A selector is clicked, and a number is scrolled to. */
export const steps =
  (...list) =>
  async (tab, at) => {
    for (const step of list) {
      if (typeof step === 'function') await step(tab, at);
      else if (typeof step === 'string') await tab.click(step);
      else await tab.evaluate((top) => scrollTo({ top, behavior: 'instant' }) ?? real.painted(), step);
    }
  };

export const ready = (tab) => tab.waitFor(() => window.ready);
export const hover = (selector) => (tab) => tab.hover(selector);
export const drag = (selector, x, y) => (tab) => tab.drag(selector, { x, y });
export const run = (code) => (tab) => tab.evaluate(`void (${code})`);
