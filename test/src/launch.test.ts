import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { blockslam, CLI } from './command.ts';
import { scratchFolder } from './scratch.ts';

const { OTHER_NODE } = process.env;

test('every cache is named for the Node that made it', () => {
  const caches = readdirSync(join(dirname(CLI), 'commands')).filter((name) => !name.endsWith('.cjs'));
  expect(caches).toHaveLength(2);
  for (const name of caches) expect(name).toContain(`.${process.version}-${process.platform}-${process.arch}.`);
});

test.skipIf(!OTHER_NODE)('the release of Node in OTHER_NODE runs both bundles of the built command', () => {
  const cwd = scratchFolder();
  const run = (...parameters) => spawnSync(OTHER_NODE, parameters, { cwd, encoding: 'utf8' });
  expect(run(CLI, 'simulate', 'manhattan', '--poses', '50', '-o', 'map.g2o').status).toBe(0);
  const { status, stdout } = run(CLI, 'optimize', 'map.g2o', '--json');
  expect(status).toBe(0);
  expect(JSON.parse(stdout).chi2).toBeCloseTo(JSON.parse(blockslam(cwd, 'optimize map.g2o --json').stdout).chi2, 8);
});
