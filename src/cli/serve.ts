import cluster from 'node:cluster';
import { statSync } from 'node:fs';
import { type ConfigFlags, loadConfig } from '../config/load.ts';
import type { Config } from '../config/schema.ts';
import { listFiles } from '../frame/theme/folder.ts';
import { messageOf } from '../http/errors.ts';
import { needingRestart, Standalone } from '../server/process/standalone.ts';
import { runWorker, WorkerPool, workerCount } from '../server/process/workers.ts';
import { acceptReloads, notifyReady } from './control.ts';
import { withDefaultFile } from './flags.ts';
import { tuneMemory } from './memory.ts';
import { handleSignals } from './signals.ts';

export async function serve(options: ConfigFlags & { watch?: boolean; control?: string }): Promise<void> {
  tuneMemory();
  if (cluster.isWorker && process.env.PSEUDOFRAME_WORKER) return runWorker();
  const flags = withDefaultFile(options);
  const first = loadConfig(flags);
  let { config } = first;
  const server =
    workerCount(config) > 1 ? await WorkerPool.start(config, first.source) : await Standalone.start(config);

  const reopenLogs = (): void => {
    try {
      server.reopenLogs();
    } catch (error) {
      server.log.error(messageOf(error));
    }
  };
  /** Resolves with the reason why the files are not wholly in use, if they are not. */
  const reload = async (): Promise<string | undefined> => {
    try {
      const next = loadConfig(flags);
      await (server instanceof WorkerPool
        ? server.reload(next.config, next.source)
        : server.reload(next.config));
      config = next.config;
      const stale = needingRestart(first.config, config);
      const warning = stale.length > 0 ? `changes to ${stale.join(', ')} need a restart` : undefined;
      if (warning) server.log.warn(warning);
      server.log.info('reloaded');
      return warning && `reloaded, but ${warning}`;
    } catch (error) {
      reopenLogs();
      const fault = `reload failed; the previous configuration stays in use\n${messageOf(error)}`;
      server.log.error(fault);
      return fault;
    }
  };
  let reloading = Promise.resolve<string | undefined>(undefined);
  const queueReload = (): Promise<string | undefined> => {
    reloading = reloading.then(reload);
    return reloading;
  };
  let stopping = false;
  const stop = (signal: string): void => {
    if (stopping && signal === 'SIGINT') process.exit(130);
    if (stopping) return;
    stopping = true;
    server.log.info('stopping');
    server.close().then(
      () => process.exit(0),
      (error: unknown) => {
        console.error(error);
        process.exit(1);
      },
    );
  };

  if (options.control !== undefined)
    await acceptReloads(options.control, queueReload).catch(async (error: unknown) => {
      await server.close();
      throw error;
    });
  handleSignals({ SIGHUP: queueReload, SIGUSR1: reopenLogs });
  process.on('SIGTERM', stop).on('SIGINT', stop);
  if (options.watch)
    watchForEdits(
      () => [flags.config, ...server.designInputs],
      () => config,
      queueReload,
    );
  server.log.info({ url: server.url }, `listening on ${server.url}/`);
  if (config.log.file || !server.log.isLevelEnabled('info')) console.error(`listening on ${server.url}/`);
  await notifyReady(`Listening on ${server.url}/`).catch((error: unknown) =>
    server.log.warn(`could not tell systemd that the gateway is ready: ${messageOf(error)}`),
  );
}

const INTERVAL_MS = 300;

type Files = (string | undefined)[];

function fingerprint(others: Files, { site, apps, tls }: Config): string {
  try {
    const folders = [...site.theme, ...(site.pages ? [site.pages] : [])];
    const ofApps = Object.values(apps).flatMap((app) => [app.stylesheet, ...(app.preset?.files ?? [])]);
    const files = [...others, site.logo, tls?.cert, ...ofApps];
    return [...files, ...folders.flatMap((folder) => [...listFiles(folder).values()])]
      .map((file) => `${file} ${file && statSync(file, { throwIfNoEntry: false })?.ctimeMs}`)
      .join('\n');
  } catch {
    return 'unreadable';
  }
}

/** Polls, because file events are lost when an editor replaces a file, and in containers' shared folders. */
export function watchForEdits(others: () => Files, current: () => Config, onEdit: () => void): void {
  let seen = fingerprint(others(), current());
  setInterval(() => {
    const now = fingerprint(others(), current());
    if (now === seen) return;
    seen = now;
    onEdit();
  }, INTERVAL_MS).unref();
}
