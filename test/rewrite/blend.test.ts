import { differenceEuclidean, oklch, rgb, wcagContrast } from 'culori';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { blendCss } from '../../src/rewrite/blend/stylesheet.ts';

const BRICK = { accent: '#7a2e1d', link: '#7a2e1d', background: '#ffffff', font: 'Lora, serif' };
const PURPLE = { ...BRICK, accent: '#6f42c1', link: '#6f42c1' };
const SEEDED = { seed: 21, numRuns: 600 };

const blend = (css, palette = PURPLE) => blendCss(css, palette);
const colorsOf = (css) => css.match(/#[\da-f]{3,6}\b|rgba\([\d,. ]+\)/g);
const hasHue = (color, site = PURPLE.link) => Math.abs(oklch(color).h - oklch(site).h) < 10;

describe('contrast', () => {
  const color = fc.nat(0xffffff).map((value) => `#${value.toString(16).padStart(6, '0')}`);
  const palette = fc.record({ accent: color, link: color, tint: color, font: fc.constant('serif') });
  const pair = (site, text, fill, css = `p{color:${text}}div{background:${fill}}`) => [
    wcagContrast(text, fill),
    wcagContrast(...colorsOf(blendCss(css, site))),
  ];

  test('of any two colours, in any palette, is kept but for rounding', () => {
    fc.assert(
      fc.property(palette, color, color, (site, text, fill) => {
        const [before, after] = pair(site, text, fill);
        expect(after).toBeGreaterThanOrEqual(before * 0.99);
      }),
      SEEDED,
    );
  });

  test('never falls between a pale colour and any other, also where a bar darkens to the accent', () => {
    const isLight = (one) => wcagContrast(one, '#000') >= 13;
    fc.assert(
      fc.property(palette, color, color, (site, text, fill) => {
        fc.pre(isLight(text) !== isLight(fill));
        const [before, after] = pair(site, text, fill, `p{color:${text};background:${fill}}`);
        expect(after).toBeGreaterThanOrEqual(before - 1e-9);
      }),
      SEEDED,
    );
  });

  test("with a page that gives way to the site's background does not fall where it is under 4.5", () => {
    const selector = fc.constantFrom('p', '.error', 'pre .keyword');
    const background = fc.constantFrom('#f8f3e3', '#f0f0f0', '#e8f4ff');
    fc.assert(
      fc.property(palette, background, selector, color, (site, page, subject, text) => {
        fc.pre(wcagContrast(text, '#fff') > 1.7);
        const css = `${subject}{color:${text}}body{background:#fff}`;
        const [before, after] = pair({ ...site, background: page }, text, '#fff', css);
        expect(blendCss(css, { ...site, background: page })).toContain(`body{background:${page}}`);
        expect(after).toBeGreaterThanOrEqual(Math.min(4.5, before - 1e-9));
      }),
      SEEDED,
    );
  });

  test('of a translucent colour over white is kept but for rounding', () => {
    const overWhite = (written) => {
      const { r, g, b, alpha } = rgb(written);
      const [red, green, blue] = [r, g, b].map((part) => 1 - alpha * (1 - part));
      return wcagContrast({ mode: 'rgb', r: red, g: green, b: blue }, '#fff');
    };
    fc.assert(
      fc.property(palette, color, fc.integer({ min: 1, max: 9 }), (site, hex, tenths) => {
        const written = `rgba(${[...Buffer.from(hex.slice(1), 'hex')]},0.${tenths})`;
        const [blended] = colorsOf(blendCss(`p{color:${written}}`, site));
        expect(overWhite(blended) / overWhite(written)).toBeGreaterThan(0.99);
      }),
      SEEDED,
    );
  });
});

describe('a bar', () => {
  test.each([
    '.bar{background:#12a3eb;color:#fff}',
    '.bar{background:#12a3eb}.bar{color:white}.bar .box{color:#000;background:#eee}',
    '.btn{--btn-bg:#12a3eb;--btn-color:#fff}',
  ])('under light text becomes the accent: %s', (css) => {
    expect(colorsOf(blend(css, BRICK))[0]).toBe(BRICK.accent);
  });

  test.each([
    '.bar{background:#12a3eb}',
    '.bar{background:#12a3eb}.bar a{color:#fff}',
    '.bar{background:#12a3eb;color:#fff}.bar .icon{color:#123}',
    '.bar{background:#12a3eb;color:#fff}.bar.plain{color:#000}',
  ])('whose text may be dark keeps its luminance: %s', (css) => {
    expect(wcagContrast(colorsOf(blend(css, BRICK))[0], '#12a3eb')).toBeCloseTo(1, 2);
  });
});

test.each([
  'a{color:#105289}',
  'a{color:navy}',
  'a{COLOR : RGB(16, 82, 137) ! important}',
  '.x{color:hsl(200deg 80% 30%)}',
  '.x{border:1px solid teal}',
  '.x{box-shadow:0 0 2px #105289}',
  '.x{background:url(a;b.png),linear-gradient(to right,#105289 0%,transparent)}',
  '@media screen{@supports (color:red){.x{.y &{color:#105289}}}}',
  ':root{--primary:#105289}',
  '.site-header{background:#2e7d32}',
  '.x{color:#2e7d32}a{color:#2e7d32}',
  '.x{color:#b71c1c}.navbar{background:#b71c1c}',
  '\xef\xbb\xbfa{color:#105289',
  '<!-- a{*zoom:1;;oops;color:#105289\\9} -->',
])("takes the site's hue: %s", (css) => {
  expect(hasHue(colorsOf(blend(css))[0])).toBe(true);
});

test('bare triples stay triples', () => {
  const css = blend(':root{--bs-link-rgb:13,110,253;--grid:13,110,253}a{color:rgb(13 110 253 / var(--o))}');
  const [, commas, spaces] = /rgb:([\d, ]+);--grid:13,110,253\}a\{color:rgb\(([\d ]+) \/ var/.exec(css);
  expect([hasHue(`rgb(${commas})`), hasHue(`rgb(${spaces})`)]).toEqual([true, true]);
});

test.each([
  '.error{color:#bc2a4d;background:#fdd}',
  '.alert-success .btn{background:#5cb85c}',
  '.alert-info{color:#31708f}',
  '.ueberfaellig{color:#c00}',
  '.diff .hunk{color:#909}',
  '.hljs-keyword{color:#00f}',
  '.priority-3{background:#36c}',
  '.icon-blue{color:#196db5}',
  ':root{--danger:#dc3545}',
  '@keyframes flash{from{background:#ff9}}',
  '.mce-content-body a{color:#00f;font-family:Arial}',
  '@media print{a{color:#00f;font-family:Arial}}',
  '@font-face{font-family:"Open Sans";src:url(blue.woff)}',
  '@import url(navy.css);@import "a{color:blue}";',
  '#abc,.blue{content:"color:#00f";animation-name:teal;grid-area:navy;background:url(#00f) /* blue */}',
  '.x{--name:navy;color:var(--navy);filter:progid:DXImageTransform.Microsoft.gradient(startColorstr=#105289)}',
  '.x{color:#12;color:rgb(1,2);color:105289;box-shadow:0 0 1px rgba(0,0,0,.2);background:#FFF}',
  '.fa{font:normal 14px/1 FontAwesome}input{font:inherit}:root{--font-mono:Menlo,monospace}',
])('stays as it is: %s', (css) => {
  expect(blend(css)).toBe(css);
});

test('on a red site, a link to a missing page stays red and differs from the others', () => {
  const css = blend('a{color:#0645ad}a.new{color:#d33}', { ...BRICK, accent: '#dd2222', link: '#dd2222' });
  expect(css).toContain('a.new{color:#d33;text-decoration:underline dashed}');
  expect(differenceEuclidean('oklab')(...colorsOf(css))).toBeGreaterThan(0.1);
});

test('on a black and white site, links keep a colour', () => {
  expect(blend('a{color:#0645ad}', { ...BRICK, accent: '#222222', link: '#222222' })).toBe(
    'a{color:#0645ad}',
  );
});

test('a light page stays light on a dark site, and a dark one gives way', () => {
  const css = 'body{background:#fff}body.night{background:#333}';
  expect(colorsOf(blend(css, { ...PURPLE, background: '#111111' }))).toEqual(['#fff', '#111111']);
});

test.each([
  ['font-family:Verdana,sans-serif', 'font-family:Lora, serif, Verdana,sans-serif;font-size-adjust:0.55'],
  ['font:bold 11px / 1.2 "Open Sans"', 'font:bold 11px / 1.2 Lora, serif, "Open Sans";font-size-adjust:0.53'],
  ['font-family:Arial!important', 'font-family:Lora, serif, Arial!important;font-size-adjust:0.53!important'],
  ['--font:system-ui,"Noto Color Emoji"', '--font:Lora, serif, system-ui,"Noto Color Emoji"'],
  [
    'font-family:"Material Icons",sans-serif',
    'font-family:"Material Icons",sans-serif;font-size-adjust:none',
  ],
  ['font-family:"DejaVu Sans Mono"', 'font-family:"DejaVu Sans Mono";font-size-adjust:none'],
  ['font-size:0', 'font-size:0;font-size-adjust:none!important'],
])('the font in %s', (before, after) => {
  expect(blend(`p{${before}}`)).toBe(`p{${after}}`);
});

test('a character of Shift_JIS that ends in a backslash neither hides a rule nor changes', () => {
  const css = blendCss('p{content:"\x95\\";font-family:"\x83\\",serif}a{color:#105289}', PURPLE, 'shift_jis');
  expect(css).toContain('p{content:"\x95\\";font-family:Lora, serif, "\x83\\",serif;');
  expect(hasHue(colorsOf(css)[0])).toBe(true);
});

test("the gateway's layer is named before an app's", () => {
  expect(blend('/*! a */@layer base{a{color:inherit}}')).toBe(
    '/*! a */@layer pseudoframe;@layer base{a{color:inherit}}',
  );
});

test('any text without a colour or a font passes unchanged', () => {
  const piece = fc.constantFrom(
    ...'{ } ( ) ; : " \' \\ /* */ url( @media a color font , \n \xe9 !important var( # --x'.split(' '),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 40 }), (pieces) => {
      expect(blend(pieces.join(''))).toBe(pieces.join(''));
    }),
    SEEDED,
  );
});
