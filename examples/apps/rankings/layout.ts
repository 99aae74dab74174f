import { type Content, type Html, html } from '../shared/html.ts';

export function layout(title: string, content: Content): Html {
  return html`<html lang="en">
<head>
<meta http-equiv="Content-Type" content="text/html; charset=ISO-8859-1">
<title>${title} - Consumer Rankings</title>
</head>
<body bgcolor="#fffff0" text="#222222" link="#003399" vlink="#663399">
<table width="100%" cellpadding="10" cellspacing="0">
<tr><td bgcolor="#003366"><font face="Arial, Helvetica" size="5" color="#ffcc33"><b>Consumer Rankings</b></font><br>
<font face="Arial, Helvetica" size="2" color="#ffffff">Riverside, as rated by the people who live here</font></td></tr>
<tr><td bgcolor="#dde6f0"><font face="Arial, Helvetica" size="2">
<a href="/">Home</a> | <a href="/cgi-bin/view.cgi">View rankings</a> |
<a href="/cgi-bin/rank.cgi">Rank an item</a> | <a href="/cgi-bin/add-category.cgi">Add a category</a>
</font></td></tr>
<tr><td>
<h2><font face="Arial, Helvetica" color="#003366">${title}</font></h2>
${content}
<hr noshade size="1">
<font size="2" color="#555555">Rankings are the opinions of their authors.</font>
</td></tr>
</table>
</body>
</html>
`;
}
