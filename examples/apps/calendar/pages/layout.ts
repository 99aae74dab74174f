import { type Content, type Html, html } from '../../shared/html.ts';
import type { User } from '../objects/accounts.ts';

export const TABLE_COLOR = '#cfe3d4';

function menu(user: User): Html {
  return html`<tr bgcolor="${TABLE_COLOR}">
<td><font face="Verdana, Arial" size="2"><a href="/">Today</a> | <a href="/month.cgi">Month</a> |
<a href="/appointment.cgi">New appointment</a> | <a href="/people.cgi">Address book</a> |
<a href="/person.cgi">New person</a></font></td>
<td align="right"><form method="post" action="/logout.cgi" style="margin: 0">
<font face="Verdana, Arial" size="2">${user.username}</font> <input type="submit" value="Log out"></form></td>
</tr>`;
}

export function layout(title: string, content: Content, user?: User): Html {
  return html`<html lang="en">
<head>
<meta http-equiv="Content-Type" content="text/html; charset=ISO-8859-1">
<title>${title} - Riverside Calendar</title>
</head>
<body bgcolor="#ffffff" text="#222222" link="#005533" vlink="#005533">
<table width="100%" cellpadding="10" cellspacing="0">
<tr><td colspan="2" bgcolor="#1f5c3d"><font face="Verdana, Arial" size="5" color="#ffffff"><b>Riverside Calendar</b></font>
<font face="Verdana, Arial" size="2" color="${TABLE_COLOR}">&nbsp;and address book</font></td></tr>
${user && menu(user)}
<tr><td colspan="2">
<h2><font face="Verdana, Arial" size="4" color="#1f5c3d">${title}</font></h2>
${content}
</td></tr>
</table>
</body>
</html>
`;
}
