import { once } from 'node:events';
import { Agent, type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { namedPage } from '../support/bodies.ts';
import { seeded } from './random.ts';

export interface Tally {
  whole: number;
  /** An error page, or a connection that was cut so that the visitor could tell. */
  failed: number;
  abandoned: number;
  /** Looked whole, but was short or someone else's. */
  wrong: number;
}

async function visit(
  port: number,
  agent: Agent,
  name: string,
  post: boolean,
  leaveAfter: number | undefined,
): Promise<keyof Tally> {
  const signal = leaveAfter === undefined ? undefined : AbortSignal.timeout(leaveAfter);
  try {
    const sent = request({
      host: '127.0.0.1',
      port,
      path: `/app/page/${name}`,
      method: post ? 'POST' : 'GET',
      agent,
      signal,
    });
    const [response] = (await once(
      sent.on('error', () => {}).end(post ? 'x'.repeat(20_000) : undefined),
      'response',
    )) as [IncomingMessage];
    const page = await text(response);
    if (response.statusCode !== 200) return 'failed';
    const [start, end] = namedPage(name);
    const body = start.slice(start.indexOf('<p>')).replaceAll('"/a"', '"/app/a"') + end;
    return page.includes(`<title>${name}</title>`) && page.endsWith(`</template>${body}`) ? 'whole' : 'wrong';
  } catch {
    return signal?.aborted ? 'abandoned' : 'failed';
  }
}

/** Keeps `count` connections busy until `until` settles. `leaving` is the share of requests that are abandoned. */
export async function visitors(
  port: number,
  count: number,
  leaving: number,
  until: Promise<unknown>,
): Promise<Tally> {
  const tally = { whole: 0, failed: 0, abandoned: 0, wrong: 0 };
  let going = true;
  const loop = async (id: number): Promise<void> => {
    const random = seeded(id * 7919 + 1).fraction;
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    await delay(id);
    for (let turn = 0; going; turn++) {
      tally[
        await visit(
          port,
          agent,
          `v${id}-${turn}`,
          random() < 0.2,
          random() < leaving ? Math.floor(random() * 400) : undefined,
        )
      ]++;
    }
    agent.destroy();
  };
  const loops = Array.from({ length: count }, (_, id) => loop(id));
  await until.finally(() => {
    going = false;
  });
  await Promise.all(loops);
  return tally;
}
