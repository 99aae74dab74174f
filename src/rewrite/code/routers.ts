/** Routers compare `location.pathname` with their own routes, and so need `hideMount`. */

/** Each is known by names and messages of its own that minifiers leave as they are. */
const ROUTERS: [name: string, ...marks: (string | RegExp)[]][] = [
  ['Backbone', '_wantsPushState'],
  ['AngularJS ngRoute', '$routeChangeStart', '$routeUpdate'],
  ['UI-Router', '$urlRouterProvider', '$stateParams'],
  ['Angular Router', 'urlAfterRedirects'],
  ['Mithril', /\.prefix\s*=\s*["'`]#!["'`]/, 'onmatch'],
  ['page.js', '_decodeURLEncodedURIComponent'],
  ['Vue Router', 'beforeRouteLeave', 'popstate'],
  ['React Router', /pathnameBase|computeRootMatch|computedMatch/, 'popstate'],
  ['Ember', 'rootURL', 'onUpdateURL'],
  ['Sammy', 'location-changed', 'Sammy'],
  ['Navigo', '_notFoundRoute', 'updatePageLinks'],
];

/** The name of a router that this script holds, if it holds a known one. */
export function knownRouter(script: string): string | undefined {
  const holds = (mark: string | RegExp): boolean =>
    typeof mark === 'string' ? script.includes(mark) : mark.test(script);
  return ROUTERS.find(([, ...marks]) => marks.every(holds))?.[0];
}
