/** Where editors put their controls, and what they save. */
import { PICTURE, placed, ready, run, steps, using } from './page.ts';

const POST =
  '<p><a href="HERE/page">a link</a> <img src="HERE/picture.svg" width="40" height="40" alt=""></p>';
const FIELD = `<textarea id="t">${POST.replaceAll('<', '&lt;')}</textarea>`;

const tiny = (library, options, ...acts) => ({
  html: using(
    library,
    placed(FIELD, 50, 50),
    `tinymce.init({ selector: '#t', width: 700, height: 300, plugins: 'fullscreen image link', toolbar: 'fullscreen image',
      init_instance_callback(editor) { window.editor = editor; window.ready = true }, ${options} });
    seen = () => editor.getContent()`,
  ),
  files: PICTURE,
  act: steps(ready, ...acts),
});
const ck = (...acts) => ({
  html: using(
    'ckeditor',
    placed(FIELD, 50, 50),
    `editor = CKEDITOR.replace('t', { width: 800, versionCheck: false, on: { instanceReady() { window.ready = true } } });
    seen = () => editor.getData()`,
  ),
  files: PICTURE,
  act: steps(ready, ...acts),
});
const mirror = (...acts) => ({
  html: using(
    'codemirror',
    placed('<textarea id="t">one\ntwo three</textarea>', 50, 50),
    'editor = CodeMirror.fromTextArea(t); seen = () => String([editor.getCursor().line, editor.getCursor().ch])',
  ),
  act: steps(...acts),
});
const typeInto = (selector, text) => steps(selector, (tab) => tab.type(text));
const PICTURE_PATH = '/lib/lightbox2/dist/images/close.png';

export const EDITORS = {
  'TinyMCE: a menu': { ...tiny('tinymce', '', '.tox-mbtn'), boxes: ['.tox-menu'] },
  'TinyMCE: full screen': {
    ...tiny('tinymce', '', run(`editor.execCommand('mceFullScreen')`)),
    boxes: ['.tox-tinymce', '.tox-statusbar'],
  },
  'TinyMCE: a dialog': {
    ...tiny('tinymce', '', run(`editor.execCommand('mceImage')`)),
    boxes: ['.tox-dialog'],
  },
  'TinyMCE: an image from its dialog is saved as alone': {
    ...tiny(
      'tinymce',
      '',
      run(`editor.execCommand('mceImage')`),
      typeInto('.tox-dialog input[type=url]', PICTURE_PATH),
      (tab) => tab.press('Tab'),
      (tab) =>
        tab.waitFor(() =>
          [...document.querySelectorAll('.tox-form__controls-h-stack input')].some(
            (one) => one.value === '27',
          ),
        ),
      '.tox-dialog__footer button:not(.tox-button--secondary)',
      (tab) => tab.waitFor(() => editor.getContent().includes('close')),
    ),
    boxes: ['.tox-tinymce'],
  },
  'TinyMCE: URLs from the root are saved as alone': {
    ...tiny('tinymce', 'relative_urls: false'),
    boxes: ['.tox-tinymce'],
  },
  'TinyMCE 4: a menu': { ...tiny('tinymce4', '', '.mce-menubtn'), boxes: ['.mce-menu'] },
  'TinyMCE 4: a dialog': {
    ...tiny('tinymce4', '', run(`editor.execCommand('mceImage')`)),
    boxes: ['.mce-window'],
  },
  'TinyMCE 4: full screen': {
    ...tiny('tinymce4', '', run(`editor.execCommand('mceFullScreen')`)),
    boxes: ['.mce-tinymce', '.mce-statusbar'],
  },
  'CKEditor: a list': {
    ...ck('.cke_combo__format .cke_combo_button', (tab) => tab.box('.cke_panel iframe >> li')),
    boxes: ['.cke_panel'],
  },
  'CKEditor: maximised': { ...ck('.cke_button__maximize'), boxes: ['.cke_maximized', '.cke_bottom'] },
  'CKEditor: a dialog': {
    ...ck('.cke_button__table'),
    boxes: ['.cke_dialog_body', '.cke_dialog_background_cover'],
  },
  'CKEditor: an image from its dialog is saved as alone': {
    ...ck(
      '.cke_button__image',
      (tab) => tab.waitFor(() => document.activeElement.matches('.cke_dialog_image_url input')),
      (tab) => tab.type(PICTURE_PATH),
      (tab) => tab.press('Tab'),
      (tab) => tab.waitFor(() => CKEDITOR.dialog.getCurrent().getValueOf('info', 'txtWidth') === '27'),
      '.cke_dialog_ui_button_ok',
      (tab) => tab.waitFor(() => editor.getData().includes('close')),
    ),
    boxes: ['.cke_top'],
  },
  'CKEditor: text that is edited in place is saved as alone': {
    html: using(
      'ckeditor',
      placed(`<div id="x">${POST}</div>`, 50, 300),
      `x.contentEditable = true; editor = CKEDITOR.inline('x', { versionCheck: false, on: { instanceReady() { window.ready = true } } });
      seen = () => editor.getData()`,
    ),
    files: PICTURE,
    act: steps(ready, '#x'),
    boxes: ['.cke_float'],
  },
  'CodeMirror: a click places the cursor': {
    ...mirror((tab, at) => tab.click(at(102, 84))),
    boxes: ['.CodeMirror-cursor'],
  },
  'CodeMirror: hints': {
    ...mirror(
      '.CodeMirror',
      run(`editor.showHint({ hint: () => ({ list: ['a', 'b'], from: editor.getCursor() }) })`),
    ),
    boxes: ['.CodeMirror-hints'],
  },
  'CodeMirror: full screen': {
    ...mirror(run(`editor.setOption('fullScreen', true)`)),
    boxes: ['.CodeMirror'],
  },
  "a textarea: a post's source is fetched, and its markup is copied": {
    html: using(
      'jquery',
      `<div id="x">${POST}</div><textarea id="t"></textarea><div id="y"></div>`,
      `seen = async () => { t.value = await $.get('HERE/post.html'); $(y).html(t.value);
        await y.querySelector('img').decode();
        return [t.value, await (await fetch('post.html')).text(), x.innerHTML, y.innerHTML] }`,
    ),
    files: { ...PICTURE, 'post.html': POST },
  },
};
