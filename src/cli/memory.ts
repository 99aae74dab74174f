/** Tunes V8 for a gateway. Only the command does this: a library must leave its host's process alone. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const IDLE_CHECK_MS = 5000;
const IDLE_UTILIZATION = 0.02;
/** The young generation shrinks only in a collection that follows some seconds of quiet since the last. */
const PASSES = 3;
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
  let passes = 0;
  setInterval(() => {
    if (performance.eventLoopUtilization(since).utilization > IDLE_UTILIZATION) passes = 0;
    else if (passes > 0 || held() > floor + WORTH_COLLECTING) {
      collect();
      passes = (passes + 1) % PASSES;
      if (passes === 0) floor = held();
    }
    since = performance.eventLoopUtilization();
  }, IDLE_CHECK_MS).unref();
}

export function tuneMemory(): void {
  // Under load V8 takes per-request objects for long-lived, and allocates them where they cost more to free.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Freeing a large transfer's buffers at once, not on another thread, keeps the peak down.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  // The heap may otherwise grow fourfold between full collections, and dead requests pin their buffers until then.
  setFlagsFromString('--heap-growing-percent=50');
  collectWhenIdle();
}
