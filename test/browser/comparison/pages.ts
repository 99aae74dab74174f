/** The parts that small cases are built from. */
export const X = '<div id="x">x</div>';
export const TALL = '<div style="height:3000px"></div>';
export const BUTTON = '<button id="b" style="margin:200px 300px">b</button>';

export const page = (css, body = X, script = '') =>
  `<!DOCTYPE html><style>${css}</style><body>${body}${script && `<script>${script}</script>`}`;

export const quirky = (html) => html.replace('<!DOCTYPE html>', '');
export const rightToLeft = (html) => html.replace('<!DOCTYPE html>', '$&<html dir="rtl">');

export const scroll = (tab, top = 1000) => tab.evaluate((y) => scrollTo(0, y) ?? real.painted(), top);
export const click = (selector) => (tab) => tab.click(selector);
