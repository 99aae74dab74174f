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
    .strictObject({ ca: existing('file', folder).optional(), verify: z.boolean().default(true) })
    .prefault({})
    .describe("How an https backend's certificate is checked");
}
