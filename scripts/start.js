// `npm start` optimizes a simulated graph and makes a page of it. `npm start -- COMMAND…` runs the command line.

import './setup.js';
import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CLI = fileURLToPath(new URL('../dist/cli.cjs', import.meta.url));

function blockslam(args, cwd) {
  const { status } = spawnSync(process.execPath, [CLI, ...args], { cwd, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function demonstrate() {
  mkdirSync(new URL('../build', import.meta.url), { recursive: true });
  console.log('This solves a simulated graph. For a file of your own: npm start -- optimize FILE -o OUT');
  for (const command of [
    'simulate manhattan --poses 10000 -o build/manhattan.g2o',
    'optimize build/manhattan.g2o -o build/manhattan-solved.g2o',
    'view build/manhattan.g2o -o build/map.html',
  ]) {
    console.log(`\n$ blockslam ${command}`);
    blockslam(command.split(' '), ROOT);
  }
}

// npm runs scripts in the package's root, and leaves in INIT_CWD the folder where the command was typed.
if (process.argv.length > 2) blockslam(process.argv.slice(2), process.env.INIT_CWD);
else demonstrate();
