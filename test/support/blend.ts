/** Measures what blending does to a page, by comparing it with the same page in the same frame unblended. */
import { oklch } from 'culori';
import { painted } from './browser.ts';
import { measureControls } from './controls.ts';

/** Runs in the page: each visible piece of text, with its font, its colour and its contrast. */
function readText() {
  const canvas = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true });
  const paint = (layers) => {
    for (const color of ['#fff', ...layers]) {
      canvas.fillStyle = color;
      canvas.fillRect(0, 0, 1, 1);
    }
    return [...canvas.getImageData(0, 0, 1, 1).data].slice(0, 3).map((channel) => channel / 255);
  };
  const luminance = (channels) =>
    channels
      .map((one) => (one <= 0.04045 ? one / 12.92 : ((one + 0.055) / 1.055) ** 2.4))
      .reduce((sum, one, index) => sum + one * [0.2126, 0.7152, 0.0722][index], 0);
  const xHeight = ({ fontSize, fontFamily, fontSizeAdjust }) => {
    canvas.font = `1000px ${fontFamily}`;
    const share = Number(fontSizeAdjust) || canvas.measureText('x').actualBoundingBoxAscent / 1000;
    return share * Number.parseFloat(fontSize);
  };

  return [...(document.body?.querySelectorAll('*') ?? [])].flatMap((element) => {
    const own = [...element.childNodes].filter((node) => node.nodeType === 3).map((node) => node.data);
    const text = (element.matches('input[type=submit]') ? element.value : own.join('')).trim();
    if (!text || !element.checkVisibility({ visibilityProperty: true }) || !element.offsetWidth) return [];
    const layers = [];
    const path = [];
    for (let box = element; box; box = box.parentElement) {
      const { backgroundColor, backgroundImage } = getComputedStyle(box);
      const stops = /gradient/.test(backgroundImage) ? (backgroundImage.match(/rgba?\([^)]*\)/g) ?? []) : [];
      layers.unshift(backgroundColor, ...stops.slice(-1));
      if (document.body.contains(box.parentNode)) path.push([...box.parentNode.children].indexOf(box));
    }
    const style = getComputedStyle(element);
    const [front, back] = [luminance(paint([...layers, style.color])), luminance(paint(layers))];
    return {
      key: `${path.join()} ${element.localName}`,
      name: `${element.localName}.${element.getAttribute('class') ?? ''} ${text.slice(0, 30)}`,
      length: text.length,
      font: style.fontFamily,
      xHeight: xHeight(style),
      color: style.color,
      isLink: element.closest('a[href]') !== null,
      contrast: (Math.max(front, back) + 0.05) / (Math.min(front, back) + 0.05),
    };
  });
}

/** What a Playwright page shows, in all of the app's frames. */
export async function readPage(page) {
  await page.evaluate(async () => void (await document.fonts.ready));
  await painted(page);
  const frames = page
    .frames()
    .filter((frame) => /^http/.test(frame.url()) && !frame.url().includes('/_pseudoframe/'));
  const texts = await Promise.all(frames.map((frame) => frame.evaluate(readText)));
  return {
    texts: texts.flatMap((list, index) => list.map((text) => ({ ...text, key: `${index} ${text.key}` }))),
    controls: (await Promise.all(frames.map((frame) => frame.evaluate(measureControls)))).flat(),
  };
}

/** Rounding to 8 bits may cost two colours of a like luminance this share of their contrast. */
const ROUNDING = 0.01;
const firstFont = (list) => list.split(',')[0].replace(/["']/g, '').trim().toLowerCase();
const total = (texts) => texts.reduce((sum, { length }) => sum + length, 0);

export function compareBlended(before, after, palette) {
  const earlier = new Map(before.texts.map((text) => [text.key, text]));
  const pairs = after.texts.flatMap((text) =>
    earlier.has(text.key) ? [{ ...text, was: earlier.get(text.key) }] : [],
  );
  const prose = pairs.filter(({ was }) => !/mono|courier/i.test(was.font));
  const links = pairs.filter(({ isLink, was }) => isLink && oklch(was.color).c >= 0.06);
  const hasHue = ({ color }) => Math.abs(((oklch(color).h - oklch(palette.link).h + 540) % 360) - 180) < 15;
  const names = (texts) => texts.map(({ name }) => name);
  return {
    characters: total(prose),
    inFont: total(prose.filter(({ font }) => firstFont(font) === firstFont(palette.font))),
    links: links.length,
    otherLinks: names(links.filter((link) => !hasHue(link))),
    fainter: pairs
      .filter(({ contrast, was }) => contrast < 4.5 && contrast < was.contrast * (1 - ROUNDING))
      .map(({ name, contrast, was }) => `${name}: ${was.contrast.toFixed(2)} to ${contrast.toFixed(2)}`),
    smaller: names(pairs.filter(({ xHeight, was }) => xHeight < was.xHeight * 0.96)),
    // One that has only moved out of the window is not lost.
    lost: names(
      before.controls.filter(({ clickable }, index) => {
        const now = after.controls[index];
        return (
          clickable &&
          !now?.clickable &&
          !(now?.y > Math.max(...after.controls.filter((one) => one.clickable).map(({ y }) => y)))
        );
      }),
    ),
  };
}
