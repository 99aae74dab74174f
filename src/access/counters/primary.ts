/** Workers count together in the primary process. One turn's questions travel as one message. */
import type { Worker } from 'node:cluster';
import { isRecord } from '../../config/load.ts';
import type { Count, Counters, MemoryCounters, Tally } from './counters.ts';

type Question = Parameters<Counters['add']>;

/** Answers one worker's questions, in the order in which they came. */
export function countFor(worker: Worker, counters: MemoryCounters): void {
  worker.on('message', (message: unknown) => {
    if (!isRecord(message) || !Array.isArray(message.count)) return;
    const counted = (message.count as Question[]).map((question) => counters.add(...question));
    worker.send({ counted }, () => {});
  });
}

/** A worker ends when its channel to the primary does, so every question is answered. */
export class PrimaryCounters implements Counters {
  private unsent: Question[] = [];
  private readonly waiting: ((count: Count) => void)[] = [];

  constructor() {
    process.on('message', (message: unknown) => {
      if (!isRecord(message) || !Array.isArray(message.counted)) return;
      const counts = message.counted as Count[];
      for (const [index, resolve] of this.waiting.splice(0, counts.length).entries())
        resolve(counts[index] as Count);
    });
  }

  add({ name, per }: Tally, key: string, amount: 0 | 1): Promise<Count> {
    if (this.unsent.push([{ name, per }, key, amount]) === 1) setImmediate(this.flush);
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private readonly flush = (): void => {
    process.send?.({ count: this.unsent }, () => {});
    this.unsent = [];
  };
}
