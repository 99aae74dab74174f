import { describe, expect, test } from 'vitest';
import { useDesignComparison } from './compare-designs.ts';

const compare = useDesignComparison();
const FILES = import.meta.glob('./designs/*.ts', { eager: true, import: 'CASES' });

describe.each(Object.entries(FILES))('a design is as in its own page: %s', (_, cases) => {
  test.each(Object.entries(cases))('%s', async (_name, one) => {
    const found = await compare(one);
    expect(found, JSON.stringify(found)).toEqual({});
  });
});
