/** Each preset whose app is in the lab, against that app. What is checked comes from the preset's own data. */
import { hashSync } from 'bcryptjs';
import { devices } from 'playwright-core';
import { describe, expect, test } from 'vitest';
import { parsePage, presetsFor, styledSelectors } from '../../src/cli/doctor/preset-checks.ts';
import { readPreset } from '../../src/config/presets.ts';
import { atRest, useBrowser } from '../support/browser.ts';
import { gateway } from '../support/gateway.ts';
import { SECRET, SIGN_IN } from '../support/sign-in.ts';
import { LAB, PASSWORD } from './lab.ts';

const open = useBrowser();
const WINDOWS = [
  { width: 390, height: 800 },
  { width: 1280, height: 800 },
];
const SKINS = ['vector', 'vector-2022', 'monobook'].map(
  (skin) => `/index.php?title=Main_Page&useskin=${skin}`,
);

/** Pages that between them show all that a preset is for, and what only a member's pages have. */
const APPS = {
  roundcube: { guest: ['/'], user: 'alice', member: ['/?_task=settings'], mark: '#taskmenu' },
  dokuwiki: {
    guest: ['/doku.php?id=start'],
    user: 'admin',
    member: ['/doku.php?do=admin'],
    mark: '.action.admin',
  },
  mediawiki: {
    guest: SKINS,
    user: 'admin',
    member: SKINS.slice(0, 2),
    mark: '#pt-preferences',
  },
  adminer: { guest: ['/'], user: 'admin', member: ['/'], mark: '#logins, #logout' },
  gitweb: { guest: ['/?p=demo.git;a=summary'] },
  horde: {
    backend: 'http://127.0.0.1:8110/horde',
    guest: ['/login.php'],
    user: 'alice',
    member: [
      '/imp/dynamic.php?page=mailbox',
      '/services/prefs.php?app=imp&group=remote',
      '/services/prefs.php',
    ],
    mark: '#horde-logout',
    onPhone: '/imp/smartmobile.php',
  },
};

/** Runs in the page: for each control, whether a click can reach it once it is scrolled to. */
function controls(hidden) {
  const all = document.querySelectorAll('a[href], button, input:not([type=hidden]), select, textarea');
  return [...all].map((control) => {
    control.scrollIntoView({ block: 'center', inline: 'center', behavior: 'instant' });
    const isHit = ({ x, y, width, height }) =>
      width > 1 && height > 1 && control.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    return {
      name: `${control.localName}#${control.id} ${(control.textContent || control.name || '').trim().slice(0, 30)}`,
      reachable: [...control.getClientRects()].some(isHit),
      redundant: hidden.some((selector) => control.closest(selector)),
    };
  });
}

/** Runs in the page: which of these match, and which of those still show. */
function matching(selectors) {
  const found = selectors.filter((selector) => document.querySelector(selector));
  const shows = (element) => getComputedStyle(element).display !== 'none';
  return { found, shown: found.filter((selector) => [...document.querySelectorAll(selector)].some(shows)) };
}

describe.each(Object.entries(APPS))(
  '%s',
  (name, { backend = LAB[name].backend, guest, user, member = [], mark, onPhone }) => {
    const { hide, css, settings } = readPreset(name);

    test('is recognised, and as no other app', async () => {
      const site = await gateway({ apps: { app: { backend } } });
      const reply = await fetch(site.url, { headers: { accept: 'text/html' } });
      const page = parsePage({ headers: {}, body: Buffer.from(await reply.arrayBuffer()) });
      expect(presetsFor(page).map((preset) => preset.name)).toEqual([name]);
    });

    test('logs a user in, hides what it declares, and leaves every other control within reach', async () => {
      // The same app with no preset and no frame shares the sign-in, and so shows the same pages.
      const app = { backend, preset: name, access: { allow: 'anyone' } };
      const apps = {
        app: { ...app, path: '/app' },
        alone: { ...app, path: '/alone', layout: 'none', blend: false },
      };
      const signIn = { secret: SECRET, htpasswd: { file: 'users' } };
      const users = `${user ?? 'alice'}:${hashSync(PASSWORD, 4)}\n`;
      const site = await gateway({ signIn, site: { menuPosition: 'top' }, apps }, { users });
      const page = await open();
      const unmatched = new Set([...Object.values(hide).flat(), ...styledSelectors(css)]);

      const signInWith = ({ request }) =>
        request.post(site.url + SIGN_IN, { form: { username: user, password: PASSWORD } });

      async function noteMatches(tab) {
        for (const frame of tab.frames())
          for (const selector of (await frame.evaluate(matching, [...unmatched])).found)
            unmatched.delete(selector);
      }

      async function look(path, hidden) {
        const seen = [];
        for (const size of WINDOWS) {
          // The page is loaded anew, because some apps follow a change of size only after a delay.
          await page.setViewportSize(size);
          await page.goto(site.url + path);
          await atRest(page);
          seen.push(
            ...(await page.evaluate(controls, hidden)).map((one) => ({
              ...one,
              name: `${one.name} at ${size.width}`,
            })),
          );
        }
        return seen;
      }

      async function compare(path, hidden) {
        const alone = (await look(`/alone${path}`, hidden)).filter((one) => one.reachable && !one.redundant);
        const reached = (await look(`/app${path}`, hidden))
          .filter((one) => one.reachable)
          .map((one) => one.name);
        expect(alone.length, path).toBeGreaterThan(0);
        expect(
          alone.map((one) => one.name).filter((one) => !reached.includes(one)),
          path,
        ).toEqual([]);
        expect((await page.evaluate(matching, hidden)).shown, path).toEqual([]);
        await noteMatches(page);
      }

      for (const path of guest) await compare(path, [...hide.branding, ...hide.login]);
      if (user) await signInWith(page);
      for (const path of member) {
        await compare(path, [...hide.branding, ...hide.logout]);
        expect(await page.locator(mark).count(), path).toBeGreaterThan(0);
      }
      const whoami = settings.identity?.whoami;
      if (whoami) {
        const reply = await page.request.get(`${site.url}/app${whoami.path}`);
        const $ = parsePage({ headers: {}, body: await reply.body() });
        expect($(whoami.name).text().trim().toLowerCase()).toBe(user);
      }
      if (onPhone) {
        const phone = await open({ userAgent: devices['Pixel 7'].userAgent });
        await signInWith(phone);
        await phone.goto(`${site.url}/app${onPhone}`);
        await noteMatches(phone);
      }
      expect([...unmatched]).toEqual([]);
    });
  },
);
