import type { Form } from './form.ts';

/** One description serves both to draw a text field and to check what was typed into it. */
export interface Field {
  name: string;
  label: string;
  maxLength: number;
  required?: boolean;
  kind?: 'email' | 'password' | 'multiline';
  hint?: string;
}

function problemWith(field: Field, form: Form): string | undefined {
  const value = field.kind === 'password' ? form.untrimmed(field.name) : form.text(field.name);
  if (value === '') return field.required ? `${field.label} is required.` : undefined;
  if ([...value].length > field.maxLength) {
    return `${field.label} is too long: the limit is ${field.maxLength} characters.`;
  }
  if (field.kind === 'email' && !/^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$/.test(value)) {
    return `${field.label} must look like name@example.org.`;
  }
  return undefined;
}

export function checkFields(fields: readonly Field[], form: Form): string[] {
  return fields.flatMap((field) => problemWith(field, form) ?? []);
}
