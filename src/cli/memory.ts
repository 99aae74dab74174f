/** Tunes V8 for a gateway. Only the command does this: a library must leave its host's process alone. */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { bulkChunks } from '../log/bulk.ts';

type Collect = (options?: { type: 'minor' }) => void;

const BULK_BETWEEN_COLLECTIONS = 8 * 1024 * 1024;
const IDLE_CHECK_MS = 5000;
const IDLE_UTILIZATION = 0.02;
/**
 * A full collection with no request under way drops the shapes of all per-request objects, and the optimized code with
 * them. The next second of requests then costs four times as much, so a short pause is not worth one.
 */
const QUIET_CHECKS = 12;
/** The young generation shrinks only in a collection that follows some seconds of quiet since the last. */
const PASSES = 3;
const WORTH_COLLECTING = 16 * 1024 * 1024;

/** `process.memoryUsage` opens a file, and so throws when the process has no descriptor left. */
function held(): number {
  const heap = getHeapStatistics();
  return heap.total_heap_size + heap.external_memory;
}

/** V8 collects only when it allocates, so after a burst an idle process would keep its peak for good. */
function collectWhenIdle(collect: Collect): void {
  let since = performance.eventLoopUtilization();
  let floor = 0;
  let quiet = 0;
  setInterval(() => {
    if (performance.eventLoopUtilization(since).utilization > IDLE_UTILIZATION) quiet = 0;
    else if (quiet > 0 || held() > floor + WORTH_COLLECTING) quiet++;
    if (quiet > QUIET_CHECKS) collect();
    if (quiet === QUIET_CHECKS + PASSES) {
      quiet = 0;
      floor = held();
    }
    since = performance.eventLoopUtilization();
  }, IDLE_CHECK_MS).unref();
}

/**
 * A large body makes many buffers and few objects. V8 would free them 32 MB at a time, which the C allocator
 * hands back to the kernel and then has to fault in again.
 */
function collectDuringTransfers(collect: Collect): void {
  let passed = 0;
  bulkChunks.subscribe((length) => {
    passed += length as number;
    if (passed < BULK_BETWEEN_COLLECTIONS) return;
    passed = 0;
    collect({ type: 'minor' });
  });
}

export function tuneMemory(): void {
  // Under load V8 takes per-request objects for long-lived, and allocates them where they cost more to free.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Freeing a large transfer's buffers at once, not on another thread, keeps the peak down.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  // The heap may otherwise grow fourfold between full collections, and dead requests pin their buffers until then.
  setFlagsFromString('--heap-growing-percent=50');
  // A small reply is then cut from the pool, and needs no allocation of its own.
  Buffer.poolSize = 64 * 1024;
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as Collect;
  collectWhenIdle(collect);
  collectDuringTransfers(collect);
}
