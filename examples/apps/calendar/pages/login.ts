import { type CgiResponse, page, type Script } from '../../shared/cgi.ts';
import { checkFields, type Field } from '../../shared/fields.ts';
import { Form } from '../../shared/form.ts';
import { html } from '../../shared/html.ts';
import { formTable, problemList, textRow } from '../../shared/widgets.ts';
import type { Accounts } from '../objects/accounts.ts';
import { DEMO_USER } from '../schema.ts';
import { layout } from './layout.ts';
import { logIn, logOut } from './session.ts';

const MIN_PASSWORD_LENGTH = 8;
const USERNAME: Field = { name: 'username', label: 'User name', maxLength: 40, required: true };
const PASSWORD: Field = {
  name: 'password',
  label: 'Password',
  maxLength: 200,
  required: true,
  kind: 'password',
};

function loginForm(form: Form, problems: string[] = []): CgiResponse {
  const rows = [textRow(USERNAME, form), textRow(PASSWORD, form)];
  const content = html`${problemList(problems)}
<p>Just looking? Log in as <tt><b>${DEMO_USER.username}</b></tt> with the password
<tt><b>${DEMO_USER.password}</b></tt>.</p>
<form method="post" action="/login.cgi">${formTable(rows, 'Log in')}</form>
<p>New here? <a href="/register.cgi">Register</a> for a calendar of your own.</p>`;
  return page(layout('Log in', content), problems.length > 0 ? 400 : 200);
}

function registerForm(form: Form, problems: string[] = []): CgiResponse {
  const hint = `At least ${MIN_PASSWORD_LENGTH} characters.`;
  const rows = [textRow(USERNAME, form), textRow({ ...PASSWORD, hint }, form)];
  const content = html`${problemList(problems)}
<form method="post" action="/register.cgi">${formTable(rows, 'Register')}</form>
<p>Registered already? <a href="/login.cgi">Log in</a>.</p>`;
  return page(layout('Register', content), problems.length > 0 ? 400 : 200);
}

export function loginPage(accounts: Accounts): Script {
  return {
    get: () => loginForm(new Form()),
    async post(request) {
      const form = await request.form();
      const problems = checkFields([USERNAME, PASSWORD], form);
      if (problems.length > 0) return loginForm(form, problems);
      const user = await accounts.authenticate(form.text('username'), form.untrimmed('password'));
      return user ? logIn(accounts, request, user) : loginForm(form, ['Wrong user name or password.']);
    },
  };
}

export function registerPage(accounts: Accounts): Script {
  return {
    get: () => registerForm(new Form()),
    async post(request) {
      const form = await request.form();
      const password = form.untrimmed('password');
      const problems = checkFields([USERNAME, PASSWORD], form);
      if (password !== '' && password.length < MIN_PASSWORD_LENGTH) {
        problems.push(`Password must have at least ${MIN_PASSWORD_LENGTH} characters.`);
      }
      if (problems.length > 0) return registerForm(form, problems);
      const user = await accounts.register(form.text('username'), password);
      return user ? logIn(accounts, request, user) : registerForm(form, ['That user name is taken.']);
    },
  };
}

export function logoutPage(accounts: Accounts): Script {
  return { post: (request) => logOut(accounts, request) };
}
