import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** The built command line. `npm test` builds it first. */
export const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));

/** Runs the command line in `cwd`. The arguments are split at blanks. */
export function blockslam(cwd: string, commandLine: string, input?: string | Uint8Array) {
  return spawnSync(process.execPath, [CLI, ...commandLine.split(' ')], { cwd, input, encoding: 'utf8' });
}
