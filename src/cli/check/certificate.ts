import type { Config } from '../../config/schema.ts';
import { Plan } from '../../server/acme/plan.ts';
import { findCertificate } from '../../server/listening/certificate.ts';

import type { Row } from './access.ts';

const minute = (time: number): string => `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;

function validity(expires: number): string {
  return `${expires > Date.now() ? 'valid until' : 'EXPIRED on'} ${minute(expires)}`;
}

async function acmeRows(plan: Plan): Promise<Row[]> {
  const { names, settings, folder, id } = plan;
  const stored = await plan.inspect();
  const rows: Row[] = [
    ['names', names.join(', ')],
    ['authority', settings.directory],
    ['folder', folder.path],
    ['certificate', stored ? validity(stored.expires) : 'none yet'],
  ];
  const missing = stored ? names.filter((name) => !plan.covered(stored).includes(name)) : [];
  if (missing.length > 0) rows.push(['not covered', missing.join(', ')]);
  const due = stored?.id !== id || stored.renewAt <= Date.now();
  rows.push(['next order', due ? 'due now; `serve` places it' : minute(stored.renewAt)]);
  const setback = due && (await folder.setback(id));
  if (setback) rows.push(['last order', `failed on ${minute(setback.failedAt)}: ${setback.reason}`]);
  return rows;
}

/** The HTTPS rows of `check`. It writes no file and contacts no certificate authority. */
export async function certificateRows(config: Config): Promise<Row[]> {
  if (config.tls?.acme) return acmeRows(new Plan(config, config.tls.acme));
  const { first } = await findCertificate(config);
  return first ? [['certificate', validity(first.expires)]] : [];
}
