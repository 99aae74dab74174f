/** A stylesheet of our own. Being constructed, it needs no CSP source and leaves no trace in the app's DOM. */

let sheet: CSSStyleSheet | undefined;

export function isOwnSheet(one: CSSStyleSheet): boolean {
  return one === sheet;
}

/** To be repeated now and then: an app may replace the whole list. */
export function adoptOwnSheet(scope: DocumentOrShadowRoot = document): void {
  if (sheet && !scope.adoptedStyleSheets.includes(sheet)) {
    scope.adoptedStyleSheets = [sheet, ...scope.adoptedStyleSheets];
  }
}

/** A rule for the screen. In the first layer, `!important` outranks the app's `!important`. */
export class OwnRule {
  private readonly selector: string;
  private style: CSSStyleDeclaration | undefined;
  private text = '';

  constructor(selector: string) {
    this.selector = selector;
  }

  /** Replaces all of the rule's declarations. */
  set(declarations: Record<string, string>): void {
    const text = Object.entries(declarations)
      .map(([name, value]) => `${name}: ${value} !important;`)
      .join('');
    if (text === this.text) return;
    this.text = text;
    this.style ??= this.insert();
    this.style.cssText = text;
  }

  private insert(): CSSStyleDeclaration {
    sheet ??= new CSSStyleSheet({ media: 'screen' });
    adoptOwnSheet();
    sheet.insertRule(`@layer pseudoframe { ${this.selector} {} }`);
    const layer = sheet.cssRules[0] as CSSLayerBlockRule;
    return (layer.cssRules[0] as CSSStyleRule).style;
  }
}
