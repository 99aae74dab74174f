/** Tunes V8 for a gateway. Only the command does this: a library must leave its host's process alone. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const IDLE_CHECK_MS = 5000;
const IDLE_UTILIZATION = 0.02;
const WORTH_COLLECTING = 16 * 1024 * 1024;

function held(): number {
  const { heapTotal, external } = process.memoryUsage();
  return heapTotal + external;
}

/** V8 collects only when it allocates, so after a burst an idle process would keep its peak for good. */
function collectWhenIdle(): void {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  let since = performance.eventLoopUtilization();
  let floor = 0;
  setInterval(() => {
    if (
      performance.eventLoopUtilization(since).utilization < IDLE_UTILIZATION &&
      held() > floor + WORTH_COLLECTING
    ) {
      // The second pass frees what the first one's finalizers let go, and shrinks the heap.
      collect();
      collect();
      floor = held();
    }
    since = performance.eventLoopUtilization();
  }, IDLE_CHECK_MS).unref();
}

export function tuneMemory(): void {
  // Under load V8 takes per-request objects for long-lived, and allocates them where they cost more to free.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Freeing a large transfer's buffers at once, not on another thread, keeps the peak down.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  collectWhenIdle();
}
