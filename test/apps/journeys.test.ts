import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { screenshot, useBrowser, visibleFrames } from '../support/browser.ts';
import { gateway } from '../support/gateway.ts';
import { sha256 } from '../support/http.ts';
import { LAB, LAB_APPS } from './lab.ts';

const open = useBrowser();
const NAMES_A_BACKEND = /127\.0\.0\.1(:810\d|\/)/;
const unique = () => `n${Date.now().toString(36)}`;
const textFile = (name) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(`The file ${name}.\n`) });

async function download(page, trigger) {
  const [file] = await Promise.all([page.waitForEvent('download'), trigger()]);
  return readFileSync(await file.path());
}

/** Logs in to one app of the whole lab site. `arrived` holds what must be true of every page on the way. */
async function journey(name, steps) {
  const site = await gateway({ site: { title: 'Riverside' }, apps: LAB_APPS });
  const root = site.url + LAB[name].path;
  const page = await open();
  const arrived = async () => {
    await page.waitForLoadState();
    expect(page.url().startsWith(`${root}/`), page.url()).toBe(true);
    expect(await visibleFrames(page)).toBe(1);
    const links = await page.evaluate(() =>
      [...document.querySelectorAll('[href], [src], [action]')].map(
        (one) => one.getAttribute('href') ?? one.getAttribute('src') ?? one.getAttribute('action'),
      ),
    );
    expect(links.filter((link) => NAMES_A_BACKEND.test(link))).toEqual([]);
  };
  const survivesReloadAndBack = async (selector) => {
    await arrived();
    await page.reload();
    await page.waitForSelector(selector);
    await page.click('header a.brand');
    await page.waitForURL(`${site.url}/`);
    await page.goBack();
    await page.waitForSelector(selector);
    await arrived();
  };
  await LAB[name].logIn(page, root);
  await arrived();
  await steps({ page, root, arrived, survivesReloadAndBack });
  expect(page.watched.requests.filter((url) => NAMES_A_BACKEND.test(url))).toEqual([]);
  // The lab apps have no icon alone either.
  expect(page.watched.failures.filter((failure) => !/favicon\.ico/.test(failure))).toEqual([]);
  expect(page.watched.errors.filter((error) => !/status of 404/.test(error))).toEqual([]);
  console.log(
    `${name}: ${site.lines.filter((line) => line.reason === 'stray').length} strays in ${site.lines.length} requests`,
  );
}

test('Roundcube: read, download, save a draft with an attachment, log out', () =>
  journey('roundcube', async ({ page, arrived, survivesReloadAndBack }) => {
    await survivesReloadAndBack('#messagelist tr.message');
    await page.click('text=Report with attachments');
    const preview = page.frameLocator('#messagecontframe');
    await preview.locator('text=The report is attached').waitFor();
    await arrived();
    await screenshot(page, 'journey-roundcube');
    await preview.locator('#attachment-list li:has-text("report.txt") .dropdown').click();
    const report = await download(page, () => preview.locator('#attachmenudownload').click());
    expect(sha256(report)).toBe(sha256('Quarterly report: all is well.'));

    const subject = unique();
    await page.click('#taskmenu a.compose');
    await page.fill('#compose-subject', subject);
    await page.waitForLoadState('networkidle');
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      page.click('#compose-attachments button.attach'),
    ]);
    await chooser.setFiles(textFile('notes.txt'));
    await page.waitForSelector('#attachment-list li:not(.uploading):has-text("notes.txt")');
    await page.click('a.save.draft');
    await page.waitForSelector('text=Message saved to Drafts');
    await arrived();
    await page.click('#taskmenu a.mail');
    // Roundcube ignores clicks while it loads a list.
    await page.waitForSelector('text=Report with attachments');
    await page.waitForFunction(() => !rcmail.busy);
    await page.click('#mailboxlist .drafts a');
    await page.waitForSelector(`tr.message:has-text("${subject}") span.attachment[title]`);
    await page.click('#taskmenu a.logout');
    await page.waitForSelector('#rcmloginuser');
    await arrived();
  }));

test('DokuWiki: search, edit with the toolbar, preview, save, upload in the pop-up', () =>
  journey('dokuwiki', async ({ page, root, arrived, survivesReloadAndBack }) => {
    await page.locator('#qsearch__in').pressSequentially('sta');
    await page.click('#qsearch__out a');
    await survivesReloadAndBack('h1:has-text("Lab wiki")');

    const id = unique();
    const text = 'See /a and http://127.0.0.1:8102/doku.php?id=start and <a href="/a">this</a> ';
    await page.goto(`${root}/doku.php?id=${id}&do=edit`);
    await page.fill('#wiki__text', text);
    await page.click('#tool__bar button[title^="Bold"]');
    await page.click('#edbtn__preview');
    await page.waitForSelector('.preview strong');
    await arrived();

    const [popUp] = await Promise.all([
      page.waitForEvent('popup'),
      page.click('#tool__bar button[title^="Add Images"]'),
    ]);
    await popUp.waitForSelector('.qq-upload-button input', { state: 'attached' });
    expect(await visibleFrames(popUp)).toBe(0);
    await popUp.setInputFiles('.qq-upload-button input', {
      ...textFile(`${id}.pdf`),
      mimeType: 'application/pdf',
    });
    await popUp.click('#mediamanager__upload_button');
    await popUp.waitForSelector('.qq-upload-success');
    await popUp.close();

    await page.click('#edbtn__save');
    await page.waitForSelector('.page strong');
    await arrived();
    await page.click('#dokuwiki__pagetools .edit a');
    expect(await page.inputValue('#wiki__text')).toBe(`${text}**Bold Text**`);
    const stored = await fetch(`${LAB.dokuwiki.backend}/doku.php?id=${id}&do=export_raw`);
    expect(await stored.text()).toBe(`${text}**Bold Text**`);
  }));

test('MediaWiki: suggestions, edit, upload, history and diff, with every module loaded', () =>
  journey('mediawiki', async ({ page, root, arrived, survivesReloadAndBack }) => {
    const modulesLoaded = async () => {
      await page.waitForLoadState('networkidle');
      const states = await page.evaluate(() =>
        mw.loader.getModuleNames().map((name) => mw.loader.getState(name)),
      );
      expect(states).toContain('ready');
      expect(states.filter((state) => state !== 'ready' && state !== 'registered')).toEqual([]);
    };
    await modulesLoaded();
    await page.locator('#searchInput').pressSequentially('Main', { delay: 150 });
    await page.click('.suggestions-result:has-text("Main Page")');
    await survivesReloadAndBack('text=Welcome to the lab');

    const id = unique();
    await page.goto(`${root}/index.php?title=Sandbox_${id}&action=edit`);
    for (const text of ['First words', 'Second words']) {
      await page.waitForSelector('.wikiEditor-ui-toolbar .tool');
      await modulesLoaded();
      await page.fill('#wpTextbox1', text);
      await page.click('#wpSave');
      await page.waitForSelector(`.mw-parser-output p:has-text("${text}")`);
      await arrived();
      await page.click(text.startsWith('First') ? '#ca-edit a' : '#ca-history a');
    }
    await page.locator('.mw-history-compareselectedversions-button').first().click();
    await page.waitForSelector('.diff-addedline:has-text("Second")');
    await modulesLoaded();
    await arrived();
    await screenshot(page, 'journey-mediawiki');

    await page.click('#t-upload a');
    await modulesLoaded();
    await page.setInputFiles('#wpUploadFile', textFile(`${id}.txt`));
    await page.click('[name=wpUpload]');
    const link = await page.locator('.fullMedia a').evaluate((one) => one.href);
    expect(await (await fetch(link)).text()).toBe(`The file ${id}.txt.\n`);
    await arrived();
  }));

test('gitweb: browse, search, download a snapshot', () =>
  journey('gitweb', async ({ page, arrived, survivesReloadAndBack }) => {
    await page.click('.page_nav a:text-is("tree")');
    await page.click('a:text-is("README")');
    await survivesReloadAndBack('text=Grüße');
    await page.fill('.search [name=s]', 'number 2');
    await page.keyboard.press('Enter');
    await page.waitForSelector('.commit_search .match');
    await arrived();
    await page.click('.page_nav a:text-is("summary")');
    const archive = await download(page, () => page.locator('a:text-is("snapshot")').first().click());
    expect(gunzipSync(archive).toString()).toContain('Line 3: Grüße');
  }));

test('Adminer: run a query, page through rows, export', () =>
  journey('adminer', async ({ page, arrived, survivesReloadAndBack }) => {
    await page.click('a:text-is("SQL command")');
    await page.locator('pre.sqlarea').pressSequentially("SELECT 'Zo' || 'ë' AS who");
    await page.click('[value=Execute]');
    await page.waitForSelector('td:text-is("Zoë")');
    await page.click('#tables a.select');
    await page.fill('[name=limit]', '1');
    await page.click('[value=Select]');
    await page.click('.footer a:text-is("2")');
    await survivesReloadAndBack('td:text-is("Bob")');
    await page.click('a.loadmore');
    await page.waitForSelector('td:text-is("Zoë")');
    await page.click('#dump');
    await page.check('[name=output][value=file]');
    expect((await download(page, () => page.click('[value=Export]'))).toString()).toContain("'Alice'");
    await arrived();
  }));

test('logins hold side by side, and logging out of one leaves the others', async () => {
  const site = await gateway({ apps: LAB_APPS });
  const page = await open();
  const marks = {
    roundcube: '#messagelist',
    dokuwiki: '#dokuwiki__usertools .logout',
    mediawiki: '#pt-logout',
    adminer: '#logout',
  };
  const homes = {};
  for (const name of Object.keys(marks)) {
    await LAB[name].logIn(page, site.url + LAB[name].path);
    homes[name] = page.url();
  }
  const loggedIn = async () => {
    const names = [];
    for (const [name, mark] of Object.entries(marks)) {
      await page.goto(homes[name]);
      if (await page.locator(mark).count()) names.push(name);
    }
    return names;
  };
  expect(await loggedIn()).toEqual(['roundcube', 'dokuwiki', 'mediawiki', 'adminer']);
  await page.goto(homes.dokuwiki);
  await page.click('#dokuwiki__usertools .logout a');
  await page.waitForSelector('#dw__login');
  expect(await loggedIn()).toEqual(['roundcube', 'mediawiki', 'adminer']);
});
