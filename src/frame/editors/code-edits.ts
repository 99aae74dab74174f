/**
 * Edits that need a whole script or stylesheet. The rewriters are synchronous, so one that is parsed on the thread leaves a
 * placeholder in their output, and the editor fills that in before it sends anything.
 */

import { hash, randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { LRUCache } from 'lru-cache';
import type { App } from '../../config/apps.ts';
import { formatSize } from '../../config/values.ts';
import { messageOf } from '../../http/errors.ts';
import { PURPOSE_HEADERS, purposeOf, readerOf } from '../../http/purpose.ts';
import { WorkerThread } from '../../http/worker-thread.ts';
import { blendCss } from '../../rewrite/blend/stylesheet.ts';
import { hideMountIn, LEFT_ALONE, mayUseLocation, type ScriptKind } from '../../rewrite/code/hide-mount.ts';
import type { ScriptEditor } from '../../rewrite/code/page-code.ts';
import type { Rewriter } from '../../rewrite/rewriter.ts';
import type { Blend } from '../blend/site-style.ts';
import { hidesMount, type Scripts } from '../scripts.ts';
import type { EditTasks } from './edit-worker.ts';

type Warn = (message: string) => void;

export const editThread = new WorkerThread<EditTasks>('frame/editors/edit-worker.js');

const MIB = 1024 * 1024;
const LONGEST_SCRIPT = 8 * MIB;
/** This much is parsed in a few milliseconds, on the main thread. */
const LONGEST_QUICK = 16 * 1024;
/** The same for a stylesheet, which may be nothing but colours. */
const LONGEST_QUICK_SHEET = 1024;
/** Any reply may hold this much, so small scripts never wait for large ones. */
const FREE_SIZE = 128 * 1024;

/** Stylesheets up to FREE_SIZE as they were blended, since many an app repeats one in the head of every page. */
const blended = new LRUCache<string, string>({
  maxSize: 4 * MIB,
  sizeCalculation: (css, key) => css.length + key.length,
});

interface ThreadJob {
  /** Stands for all that the result depends on, besides the text. */
  name: string;
  /** Begins the warning if it fails. */
  failure: string;
  run(signal: AbortSignal): Promise<{ edited: string; warnings: string[] }>;
}

/** One script on its way through the thread. The visitors who download it share one parse and one copy. */
class SharedEdit {
  private static readonly recent = new LRUCache<string, SharedEdit>({ maxSize: 16 * MIB });
  readonly edited: Promise<string>;
  private readonly key: string;
  private readonly abandon = new AbortController();
  private waiters = 0;
  private done = false;

  /** `isNew` is false if another reply has asked for the same script. */
  static join(script: string, job: ThreadJob, warn: Warn): { edit: SharedEdit; isNew: boolean } {
    const key = job.name + hash('sha256', script, 'base64');
    const known = SharedEdit.recent.get(key);
    const edit = known ?? new SharedEdit(key, script, job, warn);
    if (!known) SharedEdit.recent.set(key, edit, { size: script.length });
    edit.waiters++;
    return { edit, isNew: !known };
  }

  private constructor(key: string, script: string, job: ThreadJob, warn: Warn) {
    this.key = key;
    const { signal } = this.abandon;
    this.edited = job.run(signal).then(
      ({ edited, warnings }) => {
        this.done = true;
        for (const warning of warnings) warn(warning);
        return edited;
      },
      (error: unknown) => {
        if (!signal.aborted) warn(job.failure + messageOf(error));
        return script;
      },
    );
  }

  leave(): void {
    if (--this.waiters > 0 || this.done) return;
    SharedEdit.recent.delete(this.key);
    this.abandon.abort();
  }
}

/** The memory for large scripts, which all replies share. */
class MemoryBudget {
  private free = 6 * LONGEST_SCRIPT;
  private readonly held = new Map<object, number>();
  private readonly waiting = new Map<object, () => void>();

  /** Reserves room for the longest script. Returns a promise if the owner has to wait its turn. */
  reserve(owner: object): Promise<void> | undefined {
    const turn = new Promise<void>((resolve) => this.waiting.set(owner, resolve));
    this.shrink(owner, 0);
    return this.waiting.has(owner) ? turn : undefined;
  }

  shrink(owner: object, size: number): void {
    const held = this.held.get(owner) ?? 0;
    this.free += held - Math.min(size, held);
    if (size > 0 && held > 0) this.held.set(owner, Math.min(size, held));
    else this.held.delete(owner);
    for (const [next, resolve] of this.waiting) {
      if (this.free < LONGEST_SCRIPT) break;
      this.free -= LONGEST_SCRIPT;
      this.held.set(next, LONGEST_SCRIPT);
      this.waiting.delete(next);
      resolve();
    }
  }

  release(owner: object): void {
    this.waiting.delete(owner);
    this.shrink(owner, 0);
  }
}

const budget = new MemoryBudget();

/** The edits of the scripts and stylesheets in one reply. */
export class CodeEdits implements ScriptEditor {
  /** A large script has begun and not ended. Other replies may be waiting for its memory. */
  holding = false;
  private readonly warn: Warn;
  private readonly pending = new Map<string, Promise<string>>();
  private readonly joined: SharedEdit[] = [];
  private closed = false;
  private turn: Promise<void> | undefined;
  /** The length of the last large script, unless it is a copy that others share. */
  private ownLength = 0;

  constructor(warn: Warn) {
    this.warn = warn;
  }

  /** A script that is too long streams through as it is. */
  whole(edit: (script: string) => string, what = 'script'): Rewriter {
    let held: string | undefined = '';
    return {
      write: (chunk, final): string => {
        if (held === undefined) return chunk;
        const script = held + chunk;
        const tooLong = script.length > LONGEST_SCRIPT;
        if (tooLong) this.warn(`a ${what} of more than ${formatSize(LONGEST_SCRIPT)} was left as it is`);
        if (!this.closed && script.length > FREE_SIZE) {
          if (held.length <= FREE_SIZE) this.turn = budget.reserve(this);
          this.holding = !final && !tooLong;
          this.ownLength = script.length;
        }
        held = tooLong ? undefined : final ? '' : script;
        return tooLong ? script : final ? edit(script) : '';
      },
    };
  }

  hideMount(script: string, kind: ScriptKind, finish = (edited: string): string => edited): string {
    const { warn } = this;
    if (this.closed) return script;
    if (script.length <= LONGEST_QUICK || !mayUseLocation(script))
      return finish(hideMountIn(script, kind, warn));
    const run: ThreadJob['run'] = (signal) => editThread.run('hideMount', [script, kind], signal);
    return this.onThread(script, { name: kind, failure: LEFT_ALONE, run }, kind === 'file', finish);
  }

  /** Blends a stylesheet, or the text of a `<style>`. */
  blend({ key, palette }: Blend, encoding: string | undefined): Rewriter {
    const name = `${key} ${encoding} `;
    return this.whole((css) => {
      if (this.closed) return css;
      const id = css.length <= FREE_SIZE ? name + css : undefined;
      const known = id && blended.get(id);
      if (known !== undefined) return known;
      const keep = (edited: string): string => {
        if (id) blended.set(id, edited);
        return edited;
      };
      // The result is cut from the key, since a slice of `css` would keep its whole page in memory.
      if (id && css.length <= LONGEST_QUICK_SHEET)
        return keep(blendCss(id.slice(name.length), palette, encoding));
      const run: ThreadJob['run'] = (signal) => editThread.run('blend', [css, palette, encoding], signal);
      return this.onThread(css, { name, failure: 'a stylesheet was not blended: ', run }, false, keep);
    }, 'stylesheet');
  }

  /** The rewriters' output, with its scripts in place. No more input may be written until then. */
  settle(output: string): string | Promise<string> {
    if (this.pending.size > 0 || this.turn) return this.fill(output);
    if (!this.holding) budget.shrink(this, this.ownLength);
    return output;
  }

  close(): void {
    this.closed = true;
    this.leave();
    budget.release(this);
  }

  /** Returns the placeholder. `isWhole` says that the text is all of this reply. */
  private onThread(
    text: string,
    job: ThreadJob,
    isWhole: boolean,
    finish?: (edited: string) => string,
  ): string {
    const { edit, isNew } = SharedEdit.join(text, job, this.warn);
    this.joined.push(edit);
    if (!isNew && isWhole) this.ownLength = 0;
    const placeholder = randomUUID();
    this.pending.set(placeholder, edit.edited.then(finish));
    return placeholder;
  }

  private leave(): void {
    for (const edit of this.joined.splice(0)) edit.leave();
  }

  private async fill(output: string): Promise<string> {
    await this.turn;
    let filled = '';
    let copied = 0;
    for (const [placeholder, edited] of this.pending) {
      const at = output.indexOf(placeholder, copied);
      filled += output.slice(copied, at) + (await edited);
      copied = at + placeholder.length;
    }
    this.pending.clear();
    this.leave();
    this.turn = undefined;
    return this.settle(filled + output.slice(copied));
  }
}

/** The request headers that the choice turns on, for Vary. Some CDNs keep nothing that varies, so few scripts do. */
export function scriptVariesBy(app: App, request: IncomingHttpHeaders): string | undefined {
  if (readerOf(request) === 'worker') return 'Service-Worker';
  return hidesMount(app) ? PURPOSE_HEADERS : undefined;
}

export function scriptEditing(
  app: App,
  request: IncomingHttpHeaders,
  scripts: Scripts,
  edits: CodeEdits,
): Rewriter | undefined {
  const reader = readerOf(request);
  if (reader === 'worker') return edits.whole((source) => scripts.serviceWorker(app, source));
  // A file that is shown, or fetched as text, may be on its way to an editor.
  const purpose = purposeOf(request);
  const willRun = reader !== 'script' && (purpose === 'fragment' || purpose === 'unsure');
  return willRun && hidesMount(app) ? edits.whole((source) => edits.hideMount(source, 'file')) : undefined;
}
