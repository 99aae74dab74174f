import type { Field } from './fields.ts';
import type { Form } from './form.ts';
import { type Content, type Html, html } from './html.ts';

export interface Choice {
  value: string | number;
  label: string;
}

export function formRow(field: Pick<Field, 'name' | 'label' | 'required' | 'hint'>, control: Html): Html {
  return html`<tr valign="top">
<td align="right" nowrap><label for="${field.name}"><b>${field.label}</b></label>${
    field.required && html` <font color="#990000">*</font>`
  }</td>
<td>${control}${field.hint && html`<br><font size="2" color="#555555">${field.hint}</font>`}</td>
</tr>
`;
}

export function textRow(field: Field, form: Form): Html {
  const { name, kind } = field;
  if (kind === 'multiline') {
    return formRow(
      field,
      html`<textarea id="${name}" name="${name}" rows="6" cols="44">${form.text(name)}</textarea>`,
    );
  }
  const attributes =
    kind === 'password' ? html`type="password"` : html`type="text" value="${form.text(name)}"`;
  return formRow(
    field,
    html`<input id="${name}" name="${name}" ${attributes} size="${Math.min(field.maxLength, 36)}">`,
  );
}

export function select(name: string, prompt: string, choices: readonly Choice[], form: Form): Html {
  const options = choices.map(({ value, label }) => {
    const selected = String(value) === form.text(name) && ' selected';
    return html`<option value="${value}"${selected}>${label}</option>`;
  });
  return html`<select id="${name}" name="${name}"><option value="">${prompt}</option>${options}</select>`;
}

export function problemList(problems: readonly string[]): Content {
  if (problems.length === 0) return undefined;
  return html`<table width="100%" bgcolor="#ffe4e1" cellpadding="8" cellspacing="0"><tr><td>
<font color="#990000"><b>Please check the form:</b>
<ul>${problems.map((problem) => html`<li>${problem}</li>`)}</ul></font>
</td></tr></table><br>`;
}

export function formTable(rows: Content, button: string): Html {
  return html`<table cellpadding="4" cellspacing="0">
${rows}<tr><td></td><td><input type="submit" value="${button}">
<font size="2" color="#555555">&nbsp; * required</font></td></tr>
</table>`;
}

export function listTable(color: string, headings: readonly string[], rows: readonly Content[][]): Html {
  const body = rows.map((cells, index) => {
    const shade = index % 2 === 0 ? '#ffffff' : '#f2f2ee';
    return html`<tr valign="top" bgcolor="${shade}">${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`;
  });
  return html`<table width="100%" cellpadding="6" cellspacing="1" bgcolor="${color}">
<tr>${headings.map((heading) => html`<th align="left">${heading}</th>`)}</tr>
${body}</table>`;
}
