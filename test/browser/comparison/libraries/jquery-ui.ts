import { drag, hover, placed, steps, using } from './page.ts';

const BUTTON = '<button id="b">Open</button>';
const BOX = '#x{width:120px;height:80px;background:teal}';
const OPTIONS = ['Ant', 'Antelope', 'Anchovy', 'Bee'];

const dialog = (options, act = steps('#b'), top = 200) => ({
  html: using(
    'ui',
    `${placed(BUTTON, 300, top)}<p id="d" hidden>Text</p>`,
    `b.onclick = () => $(d).dialog(${options})`,
  ),
  act,
  boxes: ['.ui-dialog'],
});
const datePicker = (left, top, ...before) => ({
  html: using('ui', placed('<input id="b" size="8">', left, top), `$(b).datepicker({ showAnim: '' })`),
  act: steps(...before, '#b'),
  boxes: ['#ui-datepicker-div'],
});
const widget = (markup, script, act, boxes = ['#x']) => ({
  html: using('ui', placed(markup), script, BOX),
  act,
  boxes,
});

export const JQUERY_UI = {
  'a dialog': dialog('{}'),
  'a modal dialog on a scrolled page': {
    ...dialog('{ modal: true }', steps(700, '#b'), 900),
    boxes: ['.ui-dialog', '.ui-widget-overlay'],
  },
  'a dialog as large as the window': dialog(
    '{ width: $(window).width() - 20, height: $(window).height() - 20 }',
  ),
  'a dialog in the far corner': dialog(
    `{ position: { my: 'right bottom', at: 'right bottom', of: window } }`,
  ),
  'a dialog that is dragged': dialog('{}', steps('#b', drag('.ui-dialog-title', -120, 80))),
  'a dialog that is dragged against the edge': dialog('{}', steps('#b', drag('.ui-dialog-title', -420, 0))),
  'a dialog that is resized': dialog('{}', steps('#b', drag('.ui-resizable-se', 80, 60))),
  'a date picker': datePicker(300, 200),
  'a date picker that opens upwards and to the left': datePicker(860, 560),
  'a date picker on a scrolled page': datePicker(300, 900, 700),
  autocomplete: widget(
    '<input id="b">',
    `$(b).autocomplete({ delay: 0, source: ${JSON.stringify(OPTIONS)} })`,
    steps('#b', (tab) => tab.type('a')),
    ['.ui-autocomplete'],
  ),
  'a select menu': widget(
    `<select id="s"><option>${OPTIONS.join('<option>')}</select>`,
    '$(s).selectmenu()',
    steps('#s-button'),
    ['#s-menu'],
  ),
  'a tooltip': widget('<button id="b" title="Tip">b</button>', '$(b).tooltip({ show: false })', hover('#b'), [
    '.ui-tooltip',
  ]),
  'a slider': widget('<div id="s" style="width:400px"></div>', '$(s).slider()', steps('#s'), [
    '.ui-slider-handle',
  ]),
  'a box that is dragged within the window': widget(
    '<div id="x"></div>',
    `$(x).draggable({ containment: 'window' })`,
    drag('#x', -350, -230),
  ),
  'a dragged copy that is dropped': widget(
    '<div id="x"></div><p id="t" style="height:80px">t</p>',
    `$(x).draggable({ helper: 'clone', appendTo: 'body' });
    $(t).droppable({ drop: (e, ui) => { window.seen = [ui.offset, ui.position] } })`,
    drag('#x', 20, 95),
  ),
  'a list that is sorted': widget(
    '<div id="l"><div id="x"></div><p style="height:60px">a</p><p style="height:60px">b</p></div>',
    `$(l).sortable({ tolerance: 'pointer' })`,
    drag('#x', 0, 100),
  ),
};
