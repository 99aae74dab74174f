import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import type { RateLimiterRedis } from 'rate-limiter-flexible';
import { messageOf } from '../../config/error.ts';
import type { Count, Counters, Tally } from './counters.ts';

const PATIENCE_MS = 1000;

interface Store {
  client: Redis;
  limiter: RateLimiterRedis;
}

/** Counters that all copies of the gateway share. While Redis is down, each copy counts alone. */
export class RedisCounters implements Counters {
  private readonly alone: Counters;
  private readonly log: Logger;
  private readonly store: Promise<Store>;
  private down = false;

  constructor(url: string, alone: Counters, log: Logger) {
    this.alone = alone;
    this.log = log;
    this.store = this.connect(url);
  }

  async add(tally: Tally, key: string, amount: 0 | 1): Promise<Count> {
    const { client, limiter } = await this.store;
    const name = `${tally.name}:${tally.per}:${key}`;
    try {
      const customDuration = Math.ceil(tally.per / 1000);
      const found = await (amount === 0
        ? limiter.get(name)
        : limiter.penalty(name, amount, { customDuration }));
      if (this.down) this.log.info('counters: Redis is back');
      this.down = false;
      return { total: found?.consumedPoints ?? 0, left: found?.msBeforeNext ?? tally.per };
    } catch (error) {
      this.lost(error);
      // A server that hangs would cost every request the whole wait. Until it greets us again, none asks it.
      if (client.status === 'ready' && /timed out/i.test(messageOf(error))) client.disconnect(true);
      return this.alone.add(tally, key, amount);
    }
  }

  async close(): Promise<void> {
    (await this.store).client.disconnect();
  }

  private async connect(url: string): Promise<Store> {
    const [{ Redis }, { RateLimiterRedis }] = await Promise.all([
      import('ioredis'),
      import('rate-limiter-flexible'),
    ]);
    const client = new Redis(url, {
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      connectTimeout: PATIENCE_MS,
      commandTimeout: PATIENCE_MS,
      disconnectTimeout: 0,
    }).on('error', this.lost);
    await client.connect().catch(this.lost);
    const options = { storeClient: client, keyPrefix: 'pseudoframe', points: 1, duration: 1 };
    return { client, limiter: new RateLimiterRedis({ ...options, rejectIfRedisNotReady: true }) };
  }

  private readonly lost = (error: unknown): void => {
    if (!this.down)
      this.log.warn(`counters: Redis does not answer, so this copy counts alone: ${messageOf(error)}`);
    this.down = true;
  };
}
