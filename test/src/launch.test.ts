import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { blockslam, CLI } from './command.ts';
import { scratchFolder } from './scratch.ts';

const { OTHER_NODE } = process.env;

test('the bytecode is named for the Node that made it, and that Node accepts it', () => {
  const caches = readdirSync(dirname(CLI)).filter((name) => name.includes('bytecode'));
  const runtime = `${process.version}-${process.platform}-${process.arch}`;
  expect(caches).toEqual([`optimize.${runtime}.bytecode`, `others.${runtime}.bytecode`]);
  for (const cache of ['optimize', 'others']) {
    const probe = `require(${JSON.stringify(CLI)}).load('${cache}').script.cachedDataRejected`;
    expect(spawnSync(process.execPath, ['--print', probe], { encoding: 'utf8' }).stdout).toMatch(/false/);
  }
});

test.skipIf(!OTHER_NODE)('the release of Node in OTHER_NODE runs the built command', () => {
  const cwd = scratchFolder();
  const run = (...parameters) => spawnSync(OTHER_NODE, parameters, { cwd, encoding: 'utf8' });
  expect(run(CLI, 'simulate', 'manhattan', '--poses', '50', '-o', 'map.g2o').status).toBe(0);
  const { status, stdout } = run(CLI, 'optimize', 'map.g2o', '--json');
  expect(status).toBe(0);
  expect(JSON.parse(stdout).chi2).toBeCloseTo(JSON.parse(blockslam(cwd, 'optimize map.g2o --json').stdout).chi2, 8);
});
