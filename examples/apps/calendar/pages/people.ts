import { page, type Script } from '../../shared/cgi.ts';
import { type Content, html, lines } from '../../shared/html.ts';
import { listTable } from '../../shared/widgets.ts';
import { fullName, type Person } from '../objects/people.ts';
import { layout, TABLE_COLOR } from './layout.ts';
import type { Session } from './session.ts';

function personRow(person: Person): Content[] {
  const address = [person.address, person.city, person.state, person.postal_code, person.country];
  return [
    html`<a href="/person.cgi?id=${person.id}">${fullName(person)}</a>`,
    person.email,
    address.filter(Boolean).join(', '),
    lines(person.comments),
    html`<a href="/day.cgi?person=${person.id}">Today</a> | <a href="/appointment.cgi?person=${person.id}">New</a>`,
  ];
}

export function peoplePage({ user, people }: Session): Script {
  return {
    get({ query }) {
      const words = query.text('q');
      const found = words === '' ? people.all() : people.search(words);
      const listing =
        found.length > 0
          ? listTable(
              TABLE_COLOR,
              ['Name', 'E-mail', 'Address', 'Comments', 'Appointments'],
              found.map(personRow),
            )
          : html`<p>Nobody found. <a href="/person.cgi">Add a person</a>.</p>`;
      const content = html`<form method="get" action="/people.cgi">
<label for="q">Look for</label> <input type="text" id="q" name="q" value="${words}" size="24">
<input type="submit" value="Search">
</form>
${listing}`;
      return page(layout('Address book', content, user));
    },
  };
}
