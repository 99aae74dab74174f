import type { Form } from '../../shared/form.ts';
import type { Html } from '../../shared/html.ts';
import { HttpError } from '../../shared/http-error.ts';
import { select } from '../../shared/widgets.ts';
import { isDay, today } from '../dates.ts';
import { fullName, type People } from '../objects/people.ts';

export function personSelect(people: People, prompt: string, form: Form): Html {
  const choices = people.all().map((person) => ({ value: person.id, label: fullName(person) }));
  return select('person', prompt, choices, form);
}

export function chosenDay(query: Form): string {
  const day = query.text('date') || today();
  if (!isDay(day)) throw new HttpError(400, 'The date must be a real one, written like 1999-12-31.');
  return day;
}
