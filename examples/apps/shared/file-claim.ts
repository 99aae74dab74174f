import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';

// A restarted container hands out the same process id again, so our own id in the file proves nothing.
const claimedHere = new Set<string>();

function isAnotherLiveProcess(pid: number): boolean {
  if (!(pid > 0) || pid === process.pid) return false;
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Makes this process the only user of a file, taking over from a dead one. Returns the release. */
export function claimFile(file: string): () => void {
  const pidFile = `${file}.pid`;
  const owner = existsSync(pidFile) ? Number(readFileSync(pidFile, 'utf8')) : 0;
  if (claimedHere.has(file) || isAnotherLiveProcess(owner)) {
    throw new Error(
      `${file} is in use by process ${owner}. Stop it, or delete ${pidFile} if it is not the demo apps.`,
    );
  }
  writeFileSync(pidFile, String(process.pid));
  claimedHere.add(file);
  return () => {
    claimedHere.delete(file);
    rmSync(pidFile, { force: true });
  };
}
