/** Routers in history mode, with `hideMount`. Each shows its first route, follows a link, and goes back. */
import { steps, using } from './page.ts';

const LINK = '<a id="b" href="HERE/users/7">user</a>';
const shows = (text) => (tab) => tab.waitFor((wanted) => window.x?.textContent === wanted, text);

const router = (library, script, body = `${LINK}<p id="x"></p>`) => ({
  html: using(library, body, `${script}; seen = () => window.trail`).replace(
    '<body>',
    '<base href="HERE/">$&',
  ),
  hideMount: true,
  act: steps(shows('home'), '#b', shows('user 7'), (tab) => tab.evaluate('history.back()'), shows('home')),
});
const SHOW = 'trail = []; const show = (text) => { x.textContent = text; trail.push(location.pathname) }';

export const ROUTERS = {
  Backbone: router(
    'backbone',
    `${SHOW};
    new Backbone.Router({ routes: { '': () => show('home'), 'users/:id': (id) => show('user ' + id) } });
    Backbone.history.start({ pushState: true, root: 'HERE/' });
    $(document).on('click', 'a[href^="HERE/users"]', function () {
      Backbone.history.navigate(this.pathname.slice('HERE/'.length), true); return false })`,
  ),
  'page.js': router(
    'pageJs',
    `${SHOW};
    page('HERE/', () => show('home')); page('HERE/users/:id', ({ params }) => show('user ' + params.id)); page()`,
  ),
  Mithril: router(
    'mithril',
    `m.route.prefix = '';
    const view = (text) => ({ view: () => [m(m.route.Link, { id: 'b', href: 'HERE/users/7' }, 'user'), m('p#x', text())] });
    m.route(d, 'HERE/none', { 'HERE/': view(() => 'home'), 'HERE/users/:id': view(() => 'user ' + m.route.param('id')),
      'HERE/none': view(() => 'none') })`,
    '<div id="d"></div>',
  ),
  AngularJS: router(
    'angular',
    `angular.module('app', ['ngRoute']).config(($routeProvider, $locationProvider) => {
      $locationProvider.html5Mode(true);
      $routeProvider.when('/', { template: '<p id="x">home</p>' })
        .when('/users/:id', { template: ({ id }) => '<p id="x">user ' + id + '</p>' }) });
    angular.bootstrap(document.body, ['app'])`,
    `${LINK}<div ng-view></div>`,
  ),
};
