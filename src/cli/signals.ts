const HELD = ['SIGHUP', 'SIGUSR1'] as const;
type Held = (typeof HELD)[number];

const missed = new Set<Held>();
let handlers: Record<Held, () => void> | undefined;

/** Call it before the slow imports. Left to Node, SIGHUP ends the process and SIGUSR1 opens its debugger. */
export function holdSignals(): void {
  for (const signal of HELD) process.on(signal, () => (handlers ? handlers[signal]() : missed.add(signal)));
}

/** Also acts on those that came early: the files may have changed after they were read or opened. */
export function handleSignals(given: Record<Held, () => void>): void {
  handlers = given;
  for (const signal of missed) given[signal]();
}
