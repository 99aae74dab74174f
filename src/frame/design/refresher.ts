/** Keeps the last good design of one configuration, and fetches a live one again as time passes. */
import type { Logger } from 'pino';
import type { Config } from '../../config/schema.ts';
import type { DesignSettings } from '../../config/site-schema.ts';
import { messageOf } from '../../http/errors.ts';
import type { Design } from './design.ts';
import { DesignUnreachable, type LoadedDesign, loadDesign } from './load.ts';

/** Short, because a design that is behind this gateway can be had as soon as the gateway listens. */
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10 * 60_000;

function isSame(a: DesignSettings | undefined, b: DesignSettings): boolean {
  return a?.from === b.from && a.content === b.content && a.menu === b.menu;
}

export class DesignRefresher {
  private readonly config: Config;
  private loaded: LoadedDesign | undefined;
  /** Why the last fetch failed. */
  private fault: string | undefined;
  private retryMs = FIRST_RETRY_MS;
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(config: Config) {
    this.config = config;
  }

  /** Undefined if the site has none, or its address has not answered yet. */
  get design(): Design | undefined {
    return this.loaded?.design;
  }

  /**
   * Rejects if the design has a fault. A live site that is down stops neither a start, nor the reload of a
   * configuration that had the same design before: the apps are still there to be served.
   */
  async load(previous?: DesignRefresher): Promise<this> {
    const settings = this.config.site.design;
    if (!settings) return this;
    const same = isSame(previous?.config.site.design, settings);
    if (same) this.loaded = previous?.loaded;
    try {
      this.loaded = await loadDesign(this.config, settings, this.loaded);
    } catch (error) {
      if (!(error instanceof DesignUnreachable) || settings.folder || (previous && !same)) throw error;
      this.fault = error.message;
    }
    return this;
  }

  /** Like `load`, but never rejects. A fault is kept for the log, and the last good design stays. */
  async refresh(): Promise<void> {
    const settings = this.config.site.design;
    try {
      this.loaded = settings && (await loadDesign(this.config, settings, this.loaded));
      this.fault = undefined;
    } catch (error) {
      this.fault = messageOf(error);
    }
  }

  /** Reports what is amiss, and from now on calls `onChange` with each new design. */
  follow(log: Logger, onChange: (design: Design) => void): void {
    this.report(log, []);
    const again = async (): Promise<void> => {
      const before = this.design;
      await this.refresh();
      if (this.stopped) return;
      this.report(log, before?.warnings ?? []);
      if (this.design && this.design.hash !== before?.hash) {
        onChange(this.design);
        log.info('the design has changed');
      }
      this.schedule(again, log);
    };
    this.schedule(again, log);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  private report(log: Logger, known: string[]): void {
    if (this.fault && this.design) log.warn(`the last good design stays in use\n${this.fault}`);
    else if (this.fault) log.error(`the theme's frame is shown until the design can be had\n${this.fault}`);
    for (const warning of this.design?.warnings ?? [])
      if (!known.includes(warning)) log.warn(`site.design: ${warning}`);
  }

  private schedule(work: () => Promise<void>, log: Logger): void {
    const settings = this.config.site.design;
    if (!settings || this.stopped) return;
    const regular = settings.folder === undefined && settings.refresh > 0 ? settings.refresh : Infinity;
    const needsRetry = this.fault !== undefined || this.loaded?.incomplete;
    const delay = Math.min(regular, needsRetry ? this.retryMs : Infinity);
    this.retryMs = needsRetry ? Math.min(this.retryMs * 2, LONGEST_RETRY_MS) : FIRST_RETRY_MS;
    if (delay === Infinity) return;
    this.timer = setTimeout(() => work().catch((error: unknown) => log.error(error)), delay).unref();
  }
}
