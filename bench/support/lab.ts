/** A page of each of the lab's apps. */
export const PAGES: [name: string, port: number, path: string][] = [
  ['Roundcube, login', 8101, '/'],
  ['DokuWiki, syntax', 8102, '/doku.php?id=wiki:syntax'],
  ['gitweb, summary', 8103, '/?p=demo.git;a=summary'],
  ['Adminer, login', 8104, '/'],
  ['MediaWiki, main page', 8105, '/index.php/Main_Page'],
];
