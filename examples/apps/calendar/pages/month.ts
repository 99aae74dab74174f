import { page, type Script } from '../../shared/cgi.ts';
import { type Content, type Html, html } from '../../shared/html.ts';
import { HttpError } from '../../shared/http-error.ts';
import { addMonths, isMonth, monthName, today, weeksOf } from '../dates.ts';
import type { Appointments } from '../objects/appointments.ts';
import { layout, TABLE_COLOR } from './layout.ts';
import type { Session } from './session.ts';

const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];

function dayCell(day: string | undefined, appointments: Appointments): Html {
  if (!day) return html`<td bgcolor="#f2f2ee">&nbsp;</td>`;
  const entries = appointments.on(day).map(({ id, start, title }) => {
    const time = start.startsWith(day) ? start.slice(11) : '...';
    return html`<br>${time} <a href="/appointment.cgi?id=${id}">${title}</a>`;
  });
  return html`<td height="70" bgcolor="${day === today() ? '#fff6c8' : '#ffffff'}">
<a href="/day.cgi?date=${day}"><b>${Number(day.slice(8))}</b></a><font size="2">${entries}</font></td>`;
}

function monthLink(month: string, before: string, after: string): Content {
  return isMonth(month) && html`<a href="/month.cgi?month=${month}">${before}${monthName(month)}${after}</a>`;
}

export function monthPage({ user, appointments }: Session): Script {
  return {
    get({ query }) {
      const month = query.text('month') || today().slice(0, 7);
      if (!isMonth(month)) throw new HttpError(400, 'The month must be written like 1999-12.');
      const weeks = weeksOf(month).map(
        (week) => html`<tr valign="top">${week.map((day) => dayCell(day, appointments))}</tr>\n`,
      );
      const content = html`<table width="100%" cellpadding="4" cellspacing="0"><tr>
<td>${monthLink(addMonths(month, -1), '« ', '')}</td>
<td align="right">${monthLink(addMonths(month, 1), '', ' »')}</td>
</tr></table>
<table width="100%" cellpadding="4" cellspacing="1" bgcolor="${TABLE_COLOR}">
<tr>${WEEKDAYS.map((weekday) => html`<th width="14%">${weekday}</th>`)}</tr>
${weeks}</table>`;
      return page(layout(monthName(month), content, user));
    },
  };
}
