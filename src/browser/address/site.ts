/** The site's own scripts share the page with the app's. What they do is not the app's, and is left as it is. */

let depth = 0;
const siteNodes = new WeakSet<object>();

/** While `work` runs, no URL is mapped, no request is marked, and cookies and storage are the site's. */
export function asSite<Result>(work: () => Result): Result {
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}

export function siteIsActing(): boolean {
  return depth > 0;
}

/** For an element that a script of the site made, and that is not yet in the frame. */
export function markSite(node: Node): void {
  siteNodes.add(node);
}

export function isMarkedSite(node: Node): boolean {
  return siteNodes.has(node);
}
