import { type CgiRequest, type CgiResponse, page, redirect, type Script } from '../../shared/cgi.ts';
import { checkFields, type Field } from '../../shared/fields.ts';
import { Form } from '../../shared/form.ts';
import { html } from '../../shared/html.ts';
import { notFound } from '../../shared/http-error.ts';
import { formRow, formTable, problemList, textRow } from '../../shared/widgets.ts';
import { parseMoment } from '../dates.ts';
import type { Appointment } from '../objects/appointments.ts';
import { chosenDay, personSelect } from './choices.ts';
import { layout } from './layout.ts';
import type { Session } from './session.ts';

const EXAMPLE = '1999-12-31 14:30';
const FIELDS: Field[] = [
  { name: 'title', label: 'Title', maxLength: 100, required: true },
  { name: 'start', label: 'Start', maxLength: 20, required: true, hint: `For example ${EXAMPLE}` },
  { name: 'end', label: 'End', maxLength: 20, required: true },
  { name: 'notes', label: 'Notes', maxLength: 2000, kind: 'multiline' },
];

export function appointmentPage({ user, people, appointments }: Session): Script {
  function appointmentToUpdate({ query }: CgiRequest): Appointment | undefined {
    return query.has('id') ? (appointments.find(query.id('id')) ?? notFound('appointment')) : undefined;
  }

  function formPage(existing: Appointment | undefined, form: Form, problems: string[] = []): CgiResponse {
    const rows = [
      formRow(
        { name: 'person', label: 'With', required: true },
        html`${personSelect(people, '(choose)', form)} <font size="2">or <a href="/person.cgi">add a person</a> first</font>`,
      ),
      FIELDS.map((field) => textRow(field, form)),
    ];
    const content = html`${problemList(problems)}
<form method="post" action="/appointment.cgi${existing && `?id=${existing.id}`}">${formTable(rows, 'Save')}</form>`;
    const title = existing ? 'Update appointment' : 'New appointment';
    return page(layout(title, content, user), problems.length > 0 ? 400 : 200);
  }

  return {
    get(request) {
      const existing = appointmentToUpdate(request);
      if (existing) return formPage(existing, Form.of({ ...existing, person: existing.personId }));
      const day = chosenDay(request.query);
      const person = request.query.text('person');
      return formPage(undefined, Form.of({ person, start: `${day} 09:00`, end: `${day} 10:00` }));
    },
    async post(request) {
      const form = await request.form();
      const existing = appointmentToUpdate(request);
      const person = people.find(form.id('person'));
      const start = parseMoment(form.text('start'));
      const end = parseMoment(form.text('end'));
      const clash = start && appointments.startingAt(start);

      const problems = checkFields(FIELDS, form);
      if (!person) problems.unshift('Choose a person from your address book.');
      if (form.has('start') && !start) problems.push(`Start must be a real date and time, like ${EXAMPLE}.`);
      if (form.has('end') && !end) problems.push(`End must be a real date and time, like ${EXAMPLE}.`);
      if (start && end && end <= start) problems.push('The end must be later than the start.');
      if (clash && clash.id !== existing?.id) problems.push(`${clash.title} already starts at ${start}.`);
      if (!person || !start || !end || problems.length > 0) return formPage(existing, form, problems);

      const details = {
        personId: person.id,
        title: form.text('title'),
        notes: form.text('notes'),
        start,
        end,
      };
      if (existing) appointments.update(existing.id, details);
      else appointments.add(details);
      return redirect(request, `/day.cgi?date=${start.slice(0, 10)}`);
    },
  };
}
