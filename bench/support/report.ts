/** What the benchmarks share: how contenders take turns, what a visitor sends, and how figures are written. */
import { fetchBytes } from './load.ts';

export const ROUNDS = Number(process.env.ROUNDS ?? 5);
/** V8 takes about five seconds of load to finish compiling. */
const WARM_UPS = 3;
export const BROWSER = {
  Accept: 'text/html,application/xhtml+xml,*/*;q=0.8',
  'User-Agent': 'Mozilla/5.0',
  Cookie: 'session=0123456789abcdef',
};
/** What a current browser offers over HTTPS and on localhost. */
export const CURRENT_CODINGS = 'gzip, deflate, br, zstd';

/** Each contender's results. The first rounds warm up, and are not counted. */
export async function inTurns<Contender, Result>(
  contenders: Contender[],
  measure: (contender: Contender, index: number) => Promise<Result>,
  warmUps = WARM_UPS,
): Promise<Result[][]> {
  const results = contenders.map((): Result[] => []);
  for (let round = -warmUps; round < ROUNDS; round++) {
    for (const [index, contender] of contenders.entries()) {
      const result = await measure(contender, index);
      if (round >= 0) results[index]?.push(result);
    }
  }
  return results;
}

/** The gateway's frame, for the peers to insert. */
export async function frameOf(port: number, path: string): Promise<string> {
  const page = String(await fetchBytes(port, path, { headers: BROWSER }));
  return /<template shadowrootmode[\s\S]*?<\/template>/.exec(page)?.[0].replaceAll('\n', ' ') ?? '';
}

export function figure(value: number): string {
  return value >= 100 ? Math.round(value).toLocaleString('en') : value.toPrecision(2);
}

export function row(...cells: string[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}
