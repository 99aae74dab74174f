import { Worker } from 'node:worker_threads';

/** The built file, also when the gateway runs from its source: a thread cannot load TypeScript. */
const SCRIPT = new URL('../../../dist/access/sources/hash-worker.js', import.meta.url);
const IDLE_MS = 30_000;

interface Waiter {
  resolve(matches: boolean): void;
  reject(error: Error): void;
}

/** Password hashes are slow by design: one would hold up every request for 200 ms. They take turns on one thread. */
export class HashThread {
  private running: { worker: Worker; waiting: Waiter[]; timer: NodeJS.Timeout } | undefined;

  matches(password: string, hash: string): Promise<boolean> {
    this.running ??= this.start();
    const { worker, waiting } = this.running;
    worker.ref();
    worker.postMessage([password, hash]);
    return new Promise((resolve, reject) => waiting.push({ resolve, reject }));
  }

  async close(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    await running?.worker.terminate();
  }

  private start(): NonNullable<HashThread['running']> {
    const worker = new Worker(SCRIPT, { execArgv: [] });
    const waiting: Waiter[] = [];
    const timer = setTimeout(() => waiting.length === 0 && this.close(), IDLE_MS).unref();
    const fail = (error: Error): void => {
      clearTimeout(timer);
      if (this.running?.worker === worker) this.running = undefined;
      for (const { reject } of waiting.splice(0)) reject(error);
    };
    worker.on('error', fail).on('exit', () => fail(new Error('the thread that checks passwords ended')));
    worker.on('message', (matches: boolean) => {
      waiting.shift()?.resolve(matches);
      timer.refresh();
      if (waiting.length === 0) worker.unref();
    });
    return { worker, waiting, timer };
  }
}
