import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { screenshot, useBrowser } from '../support/browser.ts';
import { gateway } from '../support/gateway.ts';
import { later } from '../support/members.ts';
import { SECRET } from '../support/sign-in.ts';
import { LAB, LAB_APPS, PASSWORD } from './lab.ts';

const open = useBrowser();
const SOURCES = {
  dokuwiki: {
    identity: {
      form: '/doku.php?do=login',
      signOutPath: '*do=logout',
      whoami: { path: '/doku.php?id=start', name: '#dokuwiki__usertools .user bdi:last-of-type' },
    },
    name: 'admin',
    controls: ['#dw__login [name=u]', '#dw__login [name=p]', '#dw__login [type=submit]'],
    logout: '#dokuwiki__usertools .logout',
  },
  mediawiki: {
    identity: {
      form: '/index.php?title=Special:UserLogin',
      whoami: { path: '/index.php?title=Special:BlankPage', name: '#pt-userpage' },
    },
    name: 'Admin',
    controls: ['#wpName1', '#wpPassword1', '#wpLoginAttempt'],
    logout: '#pt-logout',
  },
};

async function club(source, mail) {
  const { identity, controls } = SOURCES[source];
  const apps = {
    [source]: { ...LAB_APPS[source], access: { allow: 'anyone' }, identity },
    roundcube: { ...LAB_APPS.roundcube, identity: { form: '/', ...mail } },
  };
  const site = await gateway({ signIn: { secret: SECRET, app: source }, apps });
  const page = await open();
  return {
    site,
    page,
    async openMail(name = 'admin') {
      await page.goto(`${site.url}/mail/`);
      await page.fill(controls[0], name);
      await page.fill(controls[1], PASSWORD);
      await page.click(controls[2]);
      await page.waitForURL('**/mail/**');
    },
    async signOut() {
      await page.click('.account button');
      await page.waitForURL('**/sign-out');
    },
  };
}

test.each(Object.keys(SOURCES))('a member of %s logs in there, and finds the mail open', async (source) => {
  const { name, logout } = SOURCES[source];
  const { site, page, openMail, signOut } = await club(source, { names: { [name]: 'alice' } });
  const home = `${site.url}${LAB_APPS[source].path}/`;
  await openMail();
  await page.waitForSelector('#messagelist');
  await screenshot(page, `members-${source}`);
  await page.goto(home);
  expect([await page.textContent('.account .name'), await page.locator(logout).count()]).toEqual([name, 1]);
  await signOut();
  await page.goto(home);
  expect([await page.locator('a.account').count(), await page.locator(logout).count()]).toEqual([1, 0]);
  expect(JSON.stringify(site.lines)).not.toContain(PASSWORD);
});

test('a member whose mail has another name types it once', async () => {
  const { page, openMail, signOut } = await club('dokuwiki', { names: { admin: 'nobody' } });
  await openMail();
  await page.waitForSelector('.account .notice');
  await screenshot(page, 'members-notice');
  await page.fill('#rcmloginuser', 'alice');
  await page.fill('#rcmloginpwd', PASSWORD);
  await page.click('#rcmloginsubmit');
  await page.waitForSelector('#messagelist');
  expect(await page.locator('.account .notice').count()).toBe(0);
  await signOut();
  await openMail();
  await page.waitForSelector('#messagelist');
});

test('a new member registers in the wiki, and is signed in to the site', async () => {
  const { site, page } = await club('mediawiki', {});
  const name = `Member${Date.now()}`;
  await page.goto(`${site.url}/pedia/index.php?title=Special:CreateAccount`);
  await page.fill('#wpName2', name);
  for (const field of ['#wpPassword2', '#wpRetype']) await page.fill(field, PASSWORD);
  await page.click('#wpCreateaccount');
  expect(await page.textContent('.account .name')).toBe(name);
});

test('a member who is removed from the wiki is out of the site at the next recheck', async () => {
  const name = `member${Date.now()}`;
  const [admin, wiki] = [await open(), LAB.dokuwiki.backend];
  await LAB.dokuwiki.logIn(admin, wiki);
  await admin.goto(`${wiki}/doku.php?do=admin&page=usermanager`);
  const sectok = await admin.locator('#user__manager [name=sectok]').first().inputValue();
  const manage = (fields) =>
    admin.request.post(`${wiki}/doku.php`, { form: { do: 'admin', page: 'usermanager', sectok, ...fields } });
  const account = { userid: name, userpass: PASSWORD, userpass2: PASSWORD, username: name };
  await manage({ 'fn[add]': '', ...account, usermail: 'member@lab.test' });

  const { site, page, openMail } = await club('dokuwiki', { names: { [name]: 'alice' } });
  await openMail(name);
  await page.waitForSelector('#messagelist');
  // DokuWiki compares times in whole seconds.
  await page.waitForTimeout(1000);
  await manage({ 'fn[delete]': '', [`delete[${name}]`]: 'on' });
  later(301_000);
  await page.goto(`${site.url}/mail/`);
  await page.waitForSelector('#dw__login');
});

/** Fills in MediaWiki's upload form, lets the site's session end, and sends the form. */
async function uploadLate(page, site, meanwhile = () => {}) {
  const id = randomUUID();
  await page.goto(`${site.url}/pedia/index.php/Special:Upload`);
  await page.setInputFiles('#wpUploadFile', {
    name: 'a.txt',
    mimeType: 'text/plain',
    buffer: Buffer.from(id),
  });
  await page.fill('#wpDestFile', `A${id}.txt`);
  await page.fill('#wpUploadDescription', `Written for ${id}`);
  later(3 * 3_600_000);
  await meanwhile();
  await page.click('[name=wpUpload]', { noWaitAfter: true });
  return async () => {
    await page.waitForSelector(`#mw-imagepage-content:has-text("Written for ${id}")`);
    const file = await page.request.get(await page.$eval('.fullMedia a', (link) => link.href));
    expect([await file.text(), await page.locator('.filehistory tr').count()]).toEqual([id, 2]);
  };
}

test("a member's upload is saved though the site's session has ended, if the wiki still knows them", async () => {
  const { site, page, openMail } = await club('mediawiki', { names: { Admin: 'alice' } });
  await openMail();
  await (await uploadLate(page, site))();
});

test("an upload that was written while the wiki's session ended is saved after signing in", async () => {
  const { site, page, openMail } = await club('mediawiki', { names: { Admin: 'alice' } });
  await openMail();
  const isSaved = await uploadLate(page, site, () => page.context().clearCookies({ name: /^pf~mediawiki~/ }));
  const [tab] = await Promise.all([page.waitForEvent('popup'), page.click('pf-notice button')]);
  await tab.fill('#wpName1', 'admin');
  await tab.fill('#wpPassword1', PASSWORD);
  await tab.click('#wpLoginAttempt', { noWaitAfter: true });
  await isSaved();
});
