import { readdirSync, readFileSync } from 'node:fs';
import MarkdownIt from 'markdown-it';

const markdown = new MarkdownIt({ html: true });

export const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const read = (file) => readFileSync(file, 'utf8');
export const tokensOf = (file) => markdown.parse(read(file), {});

/** The parts of a page, each from a heading to the next, with the cells of their tables' rows as Markdown. */
export function sectionsOf(file) {
  const sections = [];
  let isInBody = false;
  const tokens = tokensOf(file);
  for (const [index, { type, content }] of tokens.entries()) {
    const section = sections.at(-1);
    if (type === 'heading_open') sections.push({ heading: tokens[index + 1].content, text: '', rows: [] });
    else if (type.startsWith('tbody_')) isInBody = type === 'tbody_open';
    else if (type === 'tr_open' && isInBody) section.rows.push([]);
    else if (type === 'inline' && isInBody) section.rows.at(-1).push(content);
    else if (type === 'inline') section.text += `${content}\n`;
  }
  return sections;
}

export const matches = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
export const codeIn = (text) => matches(text, /`([^`]+)`/g);
