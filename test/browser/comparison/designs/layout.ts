/** A design's styles, its links within the page, and the keyboard. */
import { design } from '../compare-designs.ts';

const BORDER_BOX = 'html{box-sizing:border-box}*{box-sizing:inherit}';

export const CASES = {
  'a reset that inherits box-sizing, in the design and in the app': {
    html: design(`${BORDER_BOX}#x{width:300px;padding:40px}`),
    appHead: `<style>${BORDER_BOX}</style>`,
    app: '<div id="app" style="width:300px;height:2000px;padding:40px">app</div>',
    boxes: ['#x', '#app'],
    shows: { '#x': { width: 300, reached: true }, '#app': { width: 300, reached: true } },
  },
  "a menu that opens under the mouse, in front of the app, and a bar that stays at the window's top": {
    html: design(
      'nav{position:sticky;top:0;background:#eee}#x{display:none;position:absolute;height:200px}nav:hover #x{display:block}',
      '<nav>menu<div id="x">entry</div></nav>',
    ),
    async act(visitor) {
      await visitor.scroll(500);
      await visitor.hover('nav');
    },
    boxes: ['#x', '#app'],
    shows: { '#x': { reached: true }, '#app': { reached: false } },
  },
};
