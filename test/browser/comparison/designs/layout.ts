/** A design's styles. */
import { expect } from 'vitest';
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
  'registered properties, which the app uses with no type': {
    html: design(
      `@property --from{syntax:"<color>";inherits:false;initial-value:#0000}
      @property --gap{syntax:"<length>";inherits:false;initial-value:0}
      @property --wide{syntax:"<length>";inherits:true;initial-value:100px}
      nav{--gap:50px}#x{width:var(--wide);height:calc(20px + var(--gap));color:var(--from)}`,
      '<nav><div id="x">x</div></nav>',
    ),
    // Alone, the app's property is not registered, which another name stands for in the plain page.
    app: `<div id="app" style="height:2000px"><p id="p" style="margin:0"></p></div><script>
      const from = document.body.shadowRoot ? '--from' : '--own';
      app.style.setProperty(from, 'red 10%');
      p.style.backgroundImage = 'linear-gradient(var(' + from + '), blue)'</script>`,
    probe: (find) => [getComputedStyle(find('#x')).color, getComputedStyle(find('#p')).backgroundImage],
    shows: {
      '#x': { width: 100, height: 20 },
      probe: ['rgba(0, 0, 0, 0)', 'linear-gradient(rgb(255, 0, 0) 10%, rgb(0, 0, 255))'],
    },
  },
  'an icon font and keyframes whose names the app has too': {
    html: design(
      `@font-face{font-family:"Icons";src:local("Liberation Mono")}@keyframes in{to{margin-left:100px}}
      i{font-family:icons}#x{font:normal 30px/1 'icons';animation:in 2s -1s linear paused}`,
      '<div><span id="x">iiiiiiii</span><i>iiiiiiii</i></div>',
    ),
    appHead:
      '<style>@font-face{font-family:icons;src:local("Liberation Serif")}@keyframes in{to{margin-left:0}}</style>',
    // In the plain page, the app's text names its font directly.
    app: `<div style="height:2000px"><span id="app" style="font:30px icons">iiiiiiii</span></div>
      <script>if (!document.body.shadowRoot) app.style.fontFamily = 'Liberation Serif'</script>`,
    boxes: ['#x', 'i', '#app'],
    shows: { '#x': { x: 50, width: expect.closeTo(144, 0) } },
  },
  'an animation of a registered property': {
    html: design(`@property --wide{syntax:"<length>";inherits:true;initial-value:100px}
      @keyframes grow{to{--wide:300px}}#x{width:var(--wide);animation:grow 4s -1s linear paused}`),
    shows: { '#x': { width: 150 } },
    // In WebKit a keyframe does not follow another property that is being animated.
    engines: ['chromium', 'firefox'],
  },
};
