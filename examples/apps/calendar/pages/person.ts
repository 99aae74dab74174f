import { type CgiRequest, type CgiResponse, page, redirect, type Script } from '../../shared/cgi.ts';
import { checkFields, type Field } from '../../shared/fields.ts';
import { Form } from '../../shared/form.ts';
import { html } from '../../shared/html.ts';
import { notFound } from '../../shared/http-error.ts';
import { formTable, problemList, textRow } from '../../shared/widgets.ts';
import { fullName, type Person, type PersonColumn, type PersonDetails } from '../objects/people.ts';
import { layout } from './layout.ts';
import type { Session } from './session.ts';

const FIELDS: (Field & { name: PersonColumn })[] = [
  { name: 'first_name', label: 'First name', maxLength: 60, required: true },
  { name: 'last_name', label: 'Last name', maxLength: 60, required: true },
  { name: 'email', label: 'E-mail', maxLength: 254, required: true, kind: 'email' },
  { name: 'address', label: 'Address', maxLength: 120 },
  { name: 'city', label: 'City', maxLength: 60 },
  { name: 'state', label: 'State', maxLength: 60 },
  { name: 'postal_code', label: 'Postal code', maxLength: 20 },
  { name: 'country', label: 'Country', maxLength: 60, required: true },
  { name: 'comments', label: 'Comments', maxLength: 2000, kind: 'multiline' },
];

export function personPage({ user, people }: Session): Script {
  function personToUpdate({ query }: CgiRequest): Person | undefined {
    return query.has('id') ? (people.find(query.id('id')) ?? notFound('person')) : undefined;
  }

  function formPage(person: Person | undefined, form: Form, problems: string[] = []): CgiResponse {
    const rows = FIELDS.map((field) => textRow(field, form));
    const content = html`${problemList(problems)}
<form method="post" action="/person.cgi${person && `?id=${person.id}`}">${formTable(rows, 'Save')}</form>`;
    const title = person ? `Update ${fullName(person)}` : 'New person';
    return page(layout(title, content, user), problems.length > 0 ? 400 : 200);
  }

  return {
    get(request) {
      const person = personToUpdate(request);
      return formPage(person, Form.of(person ?? {}));
    },
    async post(request) {
      const form = await request.form();
      const person = personToUpdate(request);
      const details = Object.fromEntries(FIELDS.map(({ name }) => [name, form.text(name)])) as PersonDetails;
      const problems = checkFields(FIELDS, form);
      const holder = people.withEmail(details.email);
      if (holder && holder.id !== person?.id)
        problems.push(`${fullName(holder)} already has that e-mail address.`);
      if (problems.length > 0) return formPage(person, form, problems);

      if (person) people.update(person.id, details);
      else people.add(details);
      return redirect(request, '/people.cgi');
    },
  };
}
