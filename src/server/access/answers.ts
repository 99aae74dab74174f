import type { Answer } from '../../access/answer.ts';
import { renderThemePage } from '../../frame/pages/documents.ts';
import { keepRedirectFromStraying } from '../../proxy/strays.ts';
import type { Exchange } from '../request/exchange.ts';
import { sendBytes, sendDocument, siteHeaders } from '../request/local.ts';

const OWN_PAGE_HEADERS = {
  'Cache-Control': 'no-store',
  // No other site may lay these forms under its own buttons.
  'Content-Security-Policy': "frame-ancestors 'self'",
  // On plain HTTP only Origin shows where a form came from, and `no-referrer` would blank it.
  'Referrer-Policy': 'same-origin',
};

export function sendAnswer(exchange: Exchange, answer: Answer): void {
  const { visit, outcome } = exchange;
  const { frames, router } = exchange.runtime.site;
  outcome.reason = 'sign-in';
  if ('location' in answer) {
    const headers = siteHeaders(exchange, { Location: answer.location });
    headers.set('Cache-Control', 'no-store');
    keepRedirectFromStraying(headers, visit, router);
    return sendBytes(exchange, answer.status, headers);
  }
  const { status, template, scope, fault } = answer;
  const look = frames.lookAt(undefined, visit.target);
  const title = look.theme.messages.text(template);
  const html = renderThemePage(look, frames.globals(look, exchange.place), [template], { ...scope, title });
  sendDocument(exchange, status, html, look, { ...OWN_PAGE_HEADERS, ...fault?.headers });
  outcome.fault = fault;
}
