import { page, type Script } from '../../shared/cgi.ts';
import { type Content, html, lines } from '../../shared/html.ts';
import { notFound } from '../../shared/http-error.ts';
import { listTable } from '../../shared/widgets.ts';
import { dayName, today } from '../dates.ts';
import type { Appointment } from '../objects/appointments.ts';
import { fullName } from '../objects/people.ts';
import { chosenDay, personSelect } from './choices.ts';
import { layout, TABLE_COLOR } from './layout.ts';
import type { Session } from './session.ts';

function appointmentRow(appointment: Appointment, day: string): Content[] {
  const shorten = (moment: string): string => moment.replace(`${day} `, '');
  return [
    `${shorten(appointment.start)} to ${shorten(appointment.end)}`,
    html`<a href="/appointment.cgi?id=${appointment.id}">${appointment.title}</a>`,
    html`<a href="/person.cgi?id=${appointment.personId}">${appointment.personName}</a>`,
    lines(appointment.notes),
  ];
}

export function dayPage({ user, people, appointments }: Session): Script {
  return {
    get({ query }) {
      const day = chosenDay(query);
      const person = query.has('person')
        ? (people.find(query.id('person')) ?? notFound('person'))
        : undefined;
      const rows = appointments.on(day, person?.id).map((appointment) => appointmentRow(appointment, day));
      const listing =
        rows.length > 0
          ? listTable(TABLE_COLOR, ['Time', 'Title', 'With', 'Notes'], rows)
          : html`<p>No appointments${person && ` with ${fullName(person)}`}.</p>`;
      const content = html`<form method="get" action="/day.cgi">
<input type="hidden" name="date" value="${day}">
<label for="person">Appointments with</label> ${personSelect(people, 'anyone', query)}
<input type="submit" value="Show">
</form>
${listing}
<p><a href="/appointment.cgi?date=${day}">Add an appointment</a> |
<a href="/month.cgi?month=${day.slice(0, 7)}">See the whole month</a></p>`;
      return page(layout(day === today() ? `Today: ${dayName(day)}` : dayName(day), content, user));
    },
  };
}
