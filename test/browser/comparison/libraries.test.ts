import { describe, expect, test } from 'vitest';
import { useComparison } from './compare.ts';
import { BOOTSTRAP_3, BOOTSTRAP_5 } from './libraries/bootstrap.ts';
import { EDITORS } from './libraries/editors.ts';
import { JQUERY_UI } from './libraries/jquery-ui.ts';
import { ROUTERS } from './libraries/routers.ts';
import { WIDGETS } from './libraries/widgets.ts';

const compare = useComparison(['side', 'top']);

describe.each([
  ['jQuery UI', JQUERY_UI],
  ['Bootstrap 3', BOOTSTRAP_3],
  ['Bootstrap 5', BOOTSTRAP_5],
  ['widgets', WIDGETS],
  ['editors', EDITORS],
  ['routers', ROUTERS],
])('%s, as alone', (_, cases) => {
  test.each(Object.entries(cases))('%s', async (_name, one) => {
    const found = await compare(one);
    expect(found, JSON.stringify(found)).toEqual({});
  });
});
