import { z } from 'zod';
import { address, existing } from './values.ts';

export function siteTlsSchema(folder: string) {
  return z
    .strictObject({
      cert: existing('file', folder),
      key: existing('file', folder),
      redirectFrom: address.optional().describe('A plain-HTTP address that redirects to HTTPS'),
    })
    .optional();
}

export function backendTlsSchema(folder: string) {
  return z
    .strictObject({
      ca: existing('file', folder).optional(),
      verify: z.boolean().default(true),
      minVersion: z
        .enum(['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'])
        .optional()
        .describe('Default: TLSv1.2. Below it, the weak ciphers of that age are allowed too'),
    })
    .prefault({})
    .describe('How an https backend is connected to');
}
