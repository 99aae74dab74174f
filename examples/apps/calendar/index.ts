import { type DemoApp, listener, router, withHeaders } from '../shared/cgi.ts';
import { openDatabase } from '../shared/database.ts';
import { html } from '../shared/html.ts';
import { Accounts } from './objects/accounts.ts';
import { Appointments } from './objects/appointments.ts';
import { People } from './objects/people.ts';
import { appointmentPage } from './pages/appointment.ts';
import { dayPage } from './pages/day.ts';
import { layout } from './pages/layout.ts';
import { loginPage, logoutPage, registerPage } from './pages/login.ts';
import { monthPage } from './pages/month.ts';
import { peoplePage } from './pages/people.ts';
import { personPage } from './pages/person.ts';
import { loginGuard } from './pages/session.ts';
import { createSchema } from './schema.ts';

export function createCalendar(dataDir: string): DemoApp {
  const db = openDatabase(dataDir, 'calendar', createSchema);
  const accounts = new Accounts(db);
  const guarded = loginGuard(accounts, (user) => ({
    user,
    people: new People(db, user.id),
    appointments: new Appointments(db, user.id),
  }));
  const pages = router({
    '/': guarded(dayPage),
    '/day.cgi': guarded(dayPage),
    '/month.cgi': guarded(monthPage),
    '/appointment.cgi': guarded(appointmentPage),
    '/people.cgi': guarded(peoplePage),
    '/person.cgi': guarded(personPage),
    '/login.cgi': loginPage(accounts),
    '/register.cgi': registerPage(accounts),
    '/logout.cgi': logoutPage(accounts),
  });
  return {
    handle: listener(
      // One address shows each user something different, so no cache may keep a page.
      async (request) => withHeaders(await pages(request), { 'Cache-Control': 'no-store' }),
      (message) => layout('Sorry', html`<p>${message}</p><p><a href="/">Back to the calendar</a></p>`),
    ),
    close: () => db.close(),
  };
}
