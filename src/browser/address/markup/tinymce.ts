/**
 * TinyMCE rewrites every URL in the text that it saves, by default to one relative to `location`. From under
 * a mount that takes a `../` too many, so the sum is done at the address that the page has in the app.
 */
import { guarded, interceptCall } from '../../intercept.ts';
import type { Urls } from '../urls.ts';

interface Uri {
  getURI(): string;
}

interface Editor {
  documentBaseURI: Uri;
}

/** What versions 3 and later have in common. */
interface TinyMce {
  Editor?: { prototype: Editor };
  util: { URI: new (url: string) => Uri };
}

function convertAtAppAddress(tinymce: TinyMce, prototype: Editor, urls: Urls): void {
  interceptCall(prototype, 'convertURL', (editor, args, original) => {
    const [url] = args;
    if (typeof url !== 'string') return original();
    const base = editor.documentBaseURI;
    // An absolute URL has been through the gateway, as an upload's address in JSON has.
    if (url.includes('//')) args[0] = urls.toApp(url);
    editor.documentBaseURI = new tinymce.util.URI(urls.toApp(base.getURI()));
    try {
      const converted = original() as string;
      return converted.includes(`//${location.host}/`) ? urls.ownToSite(converted) : converted;
    } finally {
      editor.documentBaseURI = base;
    }
  });
}

export function watchForTinyMce(urls: Urls): void {
  let known: Editor | undefined;
  const look = (): void => {
    const tinymce = Reflect.get(window, 'tinymce') as TinyMce | undefined;
    const prototype = tinymce?.Editor?.prototype;
    if (tinymce && prototype && prototype !== known) convertAtAppAddress(tinymce, prototype, urls);
    known = prototype;
  };
  // A script's `load` comes before the next script runs, and does not bubble.
  document.addEventListener('load', guarded(look), true);
}
