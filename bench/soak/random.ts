const MODULUS = 2_147_483_647;

/** Whole numbers and fractions from one seeded sequence, so that a run can be repeated. */
export function seeded(seed: number): { below(limit: number): number; fraction(): number } {
  let state = seed;
  const next = (): number => {
    state = (state * 48_271) % MODULUS;
    return state;
  };
  return { below: (limit) => next() % limit, fraction: () => next() / MODULUS };
}
