/** What the browser script must not keep, show or send. Its polls run only when a test says so, and its clock stands still. */
import { beforeAll, describe, expect, test } from 'vitest';
import { useEngine } from '../support/engines.ts';
import { later, membersApp } from '../support/members.ts';
import { guardedForum, HTPASSWD, SIGN_IN, SIGN_OUT } from '../support/sign-in.ts';

const IDLE = 3 * 3_600_000;
const TEXT = 'An hour of work';
/** The answer goes to a frame that runs no script, so the page and its storage stay as they are. */
const SINK = '<iframe name=sink sandbox=allow-same-origin></iframe>';
const EDITOR = `${SINK}<form method=post action=save target=sink><textarea name=text></textarea></form>`;

/** Makes `probe`, which sees the cookies and the storage that are hidden from an app. */
function installProbe(now) {
  const { get, set } = Object.getOwnPropertyDescriptor(Document.prototype, 'cookie');
  const [storage, { getItem, setItem }] = [sessionStorage, Storage.prototype];
  const { setTimeout, fetch } = window;
  // Vitest would rewrite an `import()` that it can see.
  const load = Function('url', 'return import(url)');
  const polls = [];
  const probe = {
    now,
    load,
    /** Cookie lines that scripts have written. */
    written: [],
    formsSent: 0,
    poll: () => polls.map((poll) => poll()),
    cookie: (name) => RegExp(`pf~~${name}=(\\w*)`).exec(get.call(document))?.[1],
    setCookie: (name, value) => set.call(document, `pf~~${name}=${value}; Path=/`),
    draft: () => JSON.parse(getItem.call(storage, 'pf~~draft')),
    setDraft: (draft) => setItem.call(storage, 'pf~~draft', JSON.stringify(draft)),
    notice: () => document.querySelector('pf-notice')?.shadowRoot,
    recovery: async () => load((await load(`/_pseudoframe/session?probe${Math.random()}`)).default.recovery),
    /** Twice makes the requests that come before a notice or a second sending, so that one under way is done first. */
    async settle() {
      for (const _ of [1, 2]) await probe.recovery().then(async () => (await fetch(document.URL)).text());
    },
  };
  Object.defineProperty(Document.prototype, 'cookie', {
    set: (line) => probe.written.push(line) && set.call(document, line),
  });
  addEventListener('formdata', () => probe.formsSent++, true);
  Date.now = () => probe.now;
  Object.assign(window, {
    probe,
    setInterval: (work, _, ...args) => polls.push(() => work(...args)),
    // A page that was cleared waits this long before it leaves.
    setTimeout: (work, delay, ...args) => delay >= 10_000 || setTimeout(work, delay, ...args),
  });
}

const tab = useEngine('chromium');
beforeAll(() => tab().addInitScript(installProbe, Date.now()));

const run = (code, ...args) => tab().evaluate(code, ...args);
const afterPoll = (expression) => run(`(probe.poll(), probe.settle()).then(() => ${expression})`);
const pollUntil = (expression) => expect.poll(() => run(`(probe.poll(), !!(${expression}))`)).toBe(true);
const submit = () => run(`(document.forms[0].text.value = '${TEXT}', document.forms[0].requestSubmit())`);
const post = (path, fields = {}) =>
  run(
    (url, body) => fetch(url, { method: 'POST', redirect: 'manual', body: new URLSearchParams(body) }),
    path,
    fields,
  );
const signIn = (username) => post(SIGN_IN, { username, password: `${username}-password` });

let hosts = 0;

/** A public forum, on a host name of its own so that it starts with no cookies and no storage. */
async function asGuest(editor = EDITOR) {
  const { answer, state } = membersApp({ editor, guestsMayPost: true });
  const site = await guardedForum(answer, { access: { allow: 'anyone' } });
  const url = site.url.replace('127.0.0.1', `site${hosts++}.test`);
  const open = () => tab().open(`${url}/forum/write`);
  await open();
  return { site, url, state, open };
}

async function asAlice(editor?) {
  const forum = await asGuest(editor);
  await signIn('alice');
  await forum.open();
  return forum;
}

/** Does something with a form, and returns whom the gateway is told it is from, and the text that is stored. */
function tryForm(fields = '<textarea name=t></textarea>', attributes = '', act = 'form.requestSubmit()') {
  return run(
    (html, code) => {
      const box = Object.assign(document.createElement('div'), { innerHTML: html });
      document.body.append(box);
      for (const field of box.querySelectorAll('textarea, input:not([value])'))
        field.value = `my ${field.name}`;
      probe.setDraft(null);
      probe.written = [];
      Function('form', code)(box.firstChild);
      const line = probe.written.find((one) => one.startsWith('pf~~sender='));
      const [, tag, id, path] = /=(\w*)(\.\w+)?; Path=(.*?); /.exec(line) ?? [];
      const name = tag === probe.cookie('user') ? 'alice' : 'guest';
      return { sender: line && `${name}${id ? ', kept,' : ''} at ${path}`, texts: probe.draft()?.texts };
    },
    `<form ${attributes} method=post action=save target=sink>${fields}</form>`,
    act,
  );
}

describe('what is kept', () => {
  const AREA = '<textarea name=text></textarea>';
  const KEPT = { sender: 'alice, kept, at /forum/save', texts: ['my text'] };

  test('a login is never kept, and no password is stored', async () => {
    await asAlice();
    expect(await tryForm('<input name=u><input type=password name=p>')).toEqual({
      sender: 'guest at /forum/save',
    });
    expect(await tryForm(`${AREA}<input type=password name=p>`)).toEqual(KEPT);
    // A button that shows a password makes its field a text field.
    expect(await tryForm(`${AREA}<input name=Password><input name=pwd>`)).toEqual(KEPT);
    expect(await tryForm(`${AREA}<input name=p autocomplete=current-password>`)).toEqual(KEPT);
  });

  test('only a form that is posted to the site is kept, with only what was typed', async () => {
    const { url } = await asAlice();
    const elsewhere = url.replace('//', '//other.');
    const byButton = 'form.lastChild.click()';
    const cases = {
      'by script': [KEPT, AREA, '', 'form.submit()'],
      'with a field that hides form.elements': [KEPT, `${AREA}<input name=elements value=1>`],
      'with a blank field': [KEPT, `<input name=u>${AREA}`, '', "form.u.value = ' '; form.submit()"],
      'with a subject': [{ ...KEPT, texts: ['my subject', 'my text'] }, `<input name=subject>${AREA}`],
      'with nothing typed': [{ sender: KEPT.sender }, '<input name=u value=1>'],
      'to a path with a semicolon': [
        { ...KEPT, sender: 'alice, kept, at /forum/' },
        AREA,
        'action=save;id=1',
      ],
      'with GET': [{}, AREA, 'method=get'],
      'to another origin': [{}, AREA, `action=${elsewhere}`],
      'by a button for another origin': [{}, `${AREA}<button formaction=${elsewhere}>`, '', byButton],
      'only read': [{}, AREA, '', 'new FormData(form)'],
      'read while being submitted': [{}, AREA, 'onsubmit="new FormData(this); return false"'],
      'cancelled and then read': [
        {},
        AREA,
        'onsubmit="return false"',
        'form.requestSubmit(); new FormData(form)',
      ],
      'sent and then read': [
        KEPT,
        AREA,
        '',
        "form.requestSubmit(); form.text.value = 'more'; new FormData(form)",
      ],
      'sent by script and then read': [
        KEPT,
        AREA,
        '',
        "form.submit(); form.text.value = 'more'; new FormData(form)",
      ],
    };
    for (const [name, [expected, ...form]] of Object.entries(cases))
      expect.soft(await tryForm(...form), name).toEqual(expected);
  });

  test("a script's post names the page's member, and its other requests do not", async () => {
    await asAlice();
    const named = { sender: 'alice at /forum/save' };
    expect(await tryForm('', '', "new XMLHttpRequest().open('put', 'save')")).toEqual(named);
    expect(await tryForm('', '', "fetch(new Request('save', { method: 'DELETE' }))")).toEqual(named);
    expect(await tryForm('', '', "fetch('save', { method: 'POST' })")).toEqual(named);
    expect(await tryForm('', '', "fetch('save')")).toEqual({});
  });

  test("a guest's form is not kept, and sets no cookie where nobody has signed in", async () => {
    const { open } = await asGuest();
    expect(await tryForm()).toEqual({});
    await signIn('alice');
    later(IDLE);
    await open();
    expect(await tryForm()).toEqual({ sender: 'guest at /forum/save' });
  });
});

describe('a draft', () => {
  const givenBack = () => run("probe.notice()?.querySelector('textarea').value");
  const signalUnsaved = () => run("probe.setCookie('unsaved', 1)");

  /** Waits for the answer, whose cookies would otherwise arrive during a later step. */
  async function write() {
    await run(
      "void (window.answered = new Promise((done) => (document.querySelector('iframe').onload = done)))",
    );
    await submit();
    await run('answered.then(() => {})');
  }

  test.each([
    ['another member', () => signIn('bob')],
    ['a guest', () => post(SIGN_OUT)],
  ])('is not shown to %s, and is deleted', async (_, replaceAlice) => {
    const { open } = await asAlice();
    await write();
    await replaceAlice();
    await signalUnsaved();
    await open();
    expect(await afterPoll('[!!probe.notice(), probe.draft()]')).toEqual([false, null]);
  });

  test('is shown when a post was dropped, after a redirect by script too, and only once', async () => {
    const { open } = await asAlice();
    // This one is about an earlier post.
    await signalUnsaved();
    await write();
    await open();
    expect(await afterPoll('!!probe.notice()')).toBe(false);
    await signalUnsaved();
    await open();
    await expect.poll(givenBack).toBe(TEXT);
    expect(await run('probe.draft()')).toBe(null);
  });

  test('is deleted soon after the app has answered, however many pages follow', async () => {
    const { open } = await asAlice();
    await write();
    await open();
    const age = (time) =>
      run(`probe.setDraft({ ...probe.draft(), answered: probe.draft().answered - ${time} })`);
    await age(9000);
    await open();
    await age(1000);
    await signalUnsaved();
    await open();
    expect(await afterPoll('[!!probe.notice(), probe.draft()]')).toEqual([false, null]);
  });

  test('that a hidden frame finds is shown in the top page, and kept for the next', async () => {
    await asAlice();
    await write();
    await signalUnsaved();
    await run("void document.body.insertAdjacentHTML('beforeend', '<iframe hidden src=write></iframe>')");
    await expect.poll(givenBack).toBe(TEXT);
    expect(await run('probe.draft().texts')).toEqual([TEXT]);
  });
});

describe('a form', () => {
  const close = () => run("probe.notice().querySelector('button:last-child').click()");

  async function hold(editor?) {
    const forum = await asAlice(editor);
    later(IDLE);
    await submit();
    await pollUntil("probe.notice()?.querySelector(':modal')");
    return forum;
  }

  test("that the app has had is not sent again, though another tab's is held", async () => {
    await asAlice();
    await submit();
    await run("probe.setCookie('held', 'another')");
    expect(await afterPoll('probe.formsSent')).toBe(1);
  });

  test('that is held is sent once, as it was, and only when its author is back', async () => {
    const { state } = await hold(`${EDITOR.replace('<form', '<form accept-charset=windows-1252')}<script>
      addEventListener('formdata', ({ formData }) => formData.append('added', '\\xe9'))</script>`);
    expect(await afterPoll('probe.formsSent')).toBe(1);
    await signIn('alice');
    await run('void [probe.poll(), probe.poll()]');
    await expect
      .poll(() => state.saved.map(({ body }) => `${body}`))
      .toEqual(['text=An+hour+of+work&added=%E9']);
    expect(await afterPoll('[probe.formsSent, !!probe.notice()]')).toEqual([2, false]);
  });

  test("that is held is not sent under another's name", async () => {
    await hold();
    await signIn('bob');
    expect(await afterPoll('[probe.formsSent, document.forms.length]')).toEqual([1, 0]);
  });

  test('that is held is dropped when its notice is closed, which stays away until a script posts', async () => {
    await hold();
    await close();
    expect(await afterPoll('!!probe.notice()')).toBe(false);
    await post('save');
    await pollUntil("probe.notice()?.querySelector(':popover-open')");
    await signIn('alice');
    expect(await afterPoll('probe.formsSent')).toBe(1);
  });

  test('that is held is dropped when the member sends it again themselves', async () => {
    await hold();
    await signIn('alice');
    await submit();
    expect(await afterPoll('probe.formsSent')).toBe(2);
  });

  test('that is held gets its notice when the gateway can be reached again', async () => {
    const { site } = await asAlice();
    later(IDLE);
    await submit();
    await expect.poll(() => run("!!probe.cookie('held')")).toBe(true);
    // This keeps the cookie from expiring.
    await run("probe.setCookie('held', probe.cookie('held'))");
    await site.reload({ apps: site.apps });
    await pollUntil("performance.getEntriesByType('resource').some(({ name }) => name.includes('session?'))");
    await site.reload({ apps: site.apps, signIn: HTPASSWD });
    await pollUntil("probe.now++, probe.notice()?.querySelector(':modal')");
  });

  test('that is held is sent even if its page may not fetch new tokens', async () => {
    const { state } = await hold();
    await signIn('alice');
    await run(() => {
      const policy = { httpEquiv: 'Content-Security-Policy', content: "connect-src 'none'" };
      document.head.append(Object.assign(document.createElement('meta'), policy));
      probe.poll();
    });
    await expect.poll(() => state.saved.length).toBe(1);
  });

  test('that is held, and has changed in an unknown way, has its text given back', async () => {
    const { state } = await hold(EDITOR.replace('</form>', '<input type=hidden name=k value=REVISION>$&'));
    state.revision = 2;
    await signIn('alice');
    await pollUntil('probe.formsSent === 2');
    expect(await run("probe.written.findLast((line) => line.includes('unsaved'))")).toContain('unsaved=1');
  });

  test('gets new tokens and their time from its own copy in the page, and nothing else', async () => {
    const { state } = await asGuest();
    const now = Math.round(Date.now() / 1000);
    const RANDOM = 'a1b2c3d4e5f6a7b8';
    const formOf = (fields) =>
      `<form>${Object.entries(fields).map(([name, value]) => `<input type=hidden name=${name} value=${value}>`)}</form>`;
    const renew = (entries, ...forms) => {
      state.editor = forms.map(formOf).join('');
      return run(async (fields) => {
        const data = new FormData();
        for (const name in fields) data.set(name, fields[name]);
        probe.now = performance.timeOrigin + 3_600_000;
        await (await probe.recovery()).renewTokens(data);
        return Object.fromEntries(data);
      }, entries);
    };
    const old = { csrf: 'old', issued: `${now - 3600}`, edited: `${now - 600}`, size: '1' };
    const fresh = { csrf: 'new', issued: `${now}`, edited: `${now}`, size: '3601', x7: RANDOM, draft: '1' };
    expect(await renew(old, { csrf: 'search' }, fresh)).toEqual({
      ...old,
      csrf: 'new',
      issued: `${now}`,
      x7: RANDOM,
    });
    expect(await renew(old, { login_token: 'new' })).toEqual(old);
    expect(await renew({ upload: 'mine' }, { upload: RANDOM })).toEqual({ upload: 'mine' });
  });
});

test('only typing keeps a session alive, and it is reported now and then, and again after a failure', async () => {
  const { site } = await asAlice();
  /** The time of each, which is in its address. */
  const reports = () =>
    run(() =>
      performance
        .getEntriesByType('resource')
        .flatMap(({ name }) => /session\?(\d+)$/.exec(name)?.[1] ?? [])
        .map(Number),
    );
  const pollAt = (now) => run(`void (probe.now = ${now}, probe.poll())`);
  const type = () => run("dispatchEvent(new Event('input'))");
  async function reportAt(now) {
    await pollAt(now);
    await expect.poll(reports).toContain(now);
    await run(`probe.load('/_pseudoframe/session?${now}').then(probe.settle)`);
  }
  await pollAt(1);
  await type();
  await reportAt(2);
  await type();
  await pollAt(3);
  await reportAt(IDLE);
  await pollAt(2 * IDLE);
  await run('probe.settle()');
  expect(await reports()).toEqual([2, IDLE]);

  // Without signIn, the gateway answers each report with an error.
  await site.reload({ apps: site.apps });
  await type();
  let now = 3 * IDLE;
  await expect.poll(async () => (await pollAt(now++).then(reports)).length).toBeGreaterThan(3);
});

describe('a page', () => {
  /** Returns whether the page was cleared at once, and waits for the one that replaces it. */
  async function isClearedBy(event, next) {
    const isCleared = await run(`(window.left = true, dispatchEvent(${event}), !document.body)`);
    const path = () =>
      run("!window.left && document.readyState === 'complete' && location.pathname").catch(String);
    if (isCleared) await expect.poll(path).toBe(next);
    return isCleared;
  }

  test('stays when its session expires, but is loaded afresh when Back returns to it', async () => {
    await asAlice();
    later(IDLE);
    await post('save');
    expect(await afterPoll('document.forms.length')).toBe(1);
    expect(
      await isClearedBy("new PageTransitionEvent('pageshow', { persisted: true })", '/forum/write'),
    ).toBe(true);
  });

  test('of a guest is cleared when it comes into view after a sign-out', async () => {
    await asGuest();
    await signIn('alice');
    await post(SIGN_OUT);
    expect(await isClearedBy("new Event('visibilitychange')", SIGN_OUT)).toBe(true);
  });
});
