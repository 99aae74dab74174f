/** The thread on which large scripts, stylesheets and pages are parsed. */
import type { PageRule } from '../../config/rule-schema.ts';
import { serveTasks } from '../../http/worker-thread.ts';
import type { Palette } from '../../rewrite/blend/palette.ts';
import { blendCss } from '../../rewrite/blend/stylesheet.ts';
import { hideMountIn, type ScriptKind } from '../../rewrite/code/hide-mount.ts';
import type { RuledPage } from '../../rewrite/rules/whole-page.ts';

const tasks = {
  hideMount(script: string, kind: ScriptKind): { edited: string; warnings: string[] } {
    const warnings: string[] = [];
    return { edited: hideMountIn(script, kind, (message) => warnings.push(message)), warnings };
  },

  blend(css: string, palette: Palette, encoding: string | undefined): { edited: string; warnings: string[] } {
    return { edited: blendCss(css, palette, encoding), warnings: [] };
  },

  /** Imported here, because cheerio takes time and memory that a site without rules need not spend. */
  async applyRules(page: string, encoding: string, rules: PageRule[]): Promise<RuledPage> {
    const { applyRules } = await import('../../rewrite/rules/whole-page.ts');
    return applyRules(page, encoding, rules);
  },
};

export type EditTasks = typeof tasks;

serveTasks(tasks);
