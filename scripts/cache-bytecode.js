// Runs the built command line on small graphs, and keeps the bytecode of all that it called, for src/cli/launch.ts.

import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const { CACHE, load } = createRequire(import.meta.url)('../dist/cli.cjs');

rmSync(CACHE, { force: true });
const { main, script } = load();
const folder = mkdtempSync(join(tmpdir(), 'blockslam-'));
try {
  for (const world of ['manhattan', 'sphere', 'landmarks']) {
    const [file, solved] = ['graph.g2o', 'solved.g2o'].map((name) => join(folder, name));
    await main(['simulate', world, '--poses', '60', '-o', file]);
    await main(['optimize', file, '-o', solved]);
    await main(['optimize', file, '-o', solved, '--solver', 'gn', '--iterations', '2', '--json']);
    await main(['incremental', file, '--json']);
  }
} finally {
  rmSync(folder, { recursive: true });
}
writeFileSync(`${CACHE}.${process.pid}`, script.createCachedData());
renameSync(`${CACHE}.${process.pid}`, CACHE);
