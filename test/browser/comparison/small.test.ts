import { describe, expect, test } from 'vitest';
import { useComparison } from './compare.ts';
import { SCRIPT_CASES } from './scripts.ts';
import { STYLE_CASES } from './styles.ts';

const compare = useComparison(['around']);

describe.each([
  ['styles', STYLE_CASES],
  ['scripts', SCRIPT_CASES],
])("the app's %s take the room for the window", (_, cases) => {
  test.each(Object.entries(cases))('%s', async (_name, one) => {
    const found = await compare(one);
    expect(found, JSON.stringify(found)).toEqual({});
  });
});
