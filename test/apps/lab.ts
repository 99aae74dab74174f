export const PASSWORD = 'lab-password';
export const LAB_DIR = process.env.LAB_DIR ?? '/tmp/legacy-lab';

/** Each app with a mount, and a way to log in that starts and ends under `root`. */
export const LAB = {
  roundcube: {
    title: 'Mail',
    path: '/mail',
    backend: 'http://127.0.0.1:8101',
    async logIn(page, root) {
      await page.goto(`${root}/`);
      await page.fill('#rcmloginuser', 'alice');
      await page.fill('#rcmloginpwd', PASSWORD);
      await page.click('#rcmloginsubmit');
      await page.waitForSelector('#messagelist tr.message');
    },
  },
  dokuwiki: {
    title: 'Wiki',
    path: '/wiki',
    backend: 'http://127.0.0.1:8102',
    async logIn(page, root) {
      await page.goto(`${root}/doku.php?id=start&do=login`);
      await page.fill('#dw__login [name=u]', 'admin');
      await page.fill('#dw__login [name=p]', PASSWORD);
      await page.click('#dw__login [type=submit]');
      await page.waitForSelector('#dokuwiki__usertools .logout', { state: 'attached' });
    },
  },
  mediawiki: {
    title: 'Encyclopedia',
    path: '/pedia',
    backend: 'http://127.0.0.1:8105',
    async logIn(page, root) {
      await page.goto(`${root}/index.php?title=Special:UserLogin&returnto=Main+Page`);
      await page.fill('#wpName1', 'admin');
      await page.fill('#wpPassword1', PASSWORD);
      await page.click('#wpLoginAttempt');
      await page.waitForSelector('#pt-logout');
    },
  },
  gitweb: {
    title: 'Code',
    path: '/code',
    backend: 'http://127.0.0.1:8103',
    logIn: (page, root) => page.goto(`${root}/?p=demo.git;a=summary`),
  },
  adminer: {
    title: 'Database',
    path: '/tools/db',
    backend: 'http://127.0.0.1:8104',
    async logIn(page, root) {
      await page.goto(`${root}/`);
      await page.fill('[name="auth[username]"]', 'admin');
      await page.fill('[name="auth[password]"]', PASSWORD);
      await page.click('[value=Login]');
      await page.waitForSelector('#logout');
    },
  },
};

export const LAB_APPS = Object.fromEntries(
  Object.entries(LAB).map(([name, { title, path, backend }]) => [name, { title, path, backend }]),
);
