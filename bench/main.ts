import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { BenchError } from './bench-error.ts';
import { openDataset, publicDataset } from './datasets.ts';
import type { Suite } from './suite.ts';
import { answer } from './suites/answer.ts';
import { batch } from './suites/batch.ts';
import { bundle } from './suites/bundle.ts';
import { certificate } from './suites/certificate.ts';
import { covariances } from './suites/covariances.ts';
import { fronts } from './suites/fronts.ts';
import { gpu } from './suites/gpu.ts';
import { growth } from './suites/growth.ts';
import { incremental } from './suites/incremental.ts';
import { inertial } from './suites/inertial.ts';
import { layouts } from './suites/layouts.ts';
import { matrix } from './suites/matrix.ts';
import { outliers } from './suites/outliers.ts';
import { precision } from './suites/precision.ts';
import { products } from './suites/products.ts';
import { reading } from './suites/reading.ts';
import { scale } from './suites/scale.ts';
import { small } from './suites/small.ts';
import { starts } from './suites/starts.ts';
import { threads } from './suites/threads.ts';
import { windows } from './suites/windows.ts';

const SUITES: Record<string, Suite> = {
  answer,
  batch,
  bundle,
  incremental,
  windows,
  inertial,
  fronts,
  threads,
  small,
  scale,
  growth,
  covariances,
  precision,
  reading,
  matrix,
  products,
  layouts,
  gpu,
  outliers,
  starts,
  certificate,
};
const DEFAULT_SUITE = 'answer';
const DEFAULT_ROUNDS = 5;

/** npm runs scripts in the package's root, and leaves here the folder where the command was typed. */
const CALLER_FOLDER = process.env.INIT_CWD ?? '.';

function parseRounds(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a positive whole number.');
  return Number(text);
}

function parseSize(text: string): number {
  if (!(Number(text) > 0 && Number(text) < Infinity)) throw new InvalidArgumentError('It must be a positive number.');
  return Number(text);
}

interface Flags {
  readonly rounds: number;
  readonly size?: number;
  readonly defaultsOnly?: boolean;
}

async function runSuite(
  suite: Suite,
  files: readonly string[],
  { rounds, size = 1, defaultsOnly = false }: Flags,
): Promise<void> {
  const named = files.map((file) => openDataset(resolve(CALLER_FOLDER, file)));
  const datasets = named.length > 0 ? named : suite.defaultFiles.map(publicDataset);
  console.log(`${cpus()[0]?.model ?? process.arch}, Node ${process.versions.node}, best of ${rounds}.`);
  await suite.run(datasets, rounds, { hasNamedFiles: named.length > 0, size, defaultsOnly });
}

const program = new Command('npm run bench --');
for (const [name, suite] of Object.entries(SUITES)) {
  const { defaultRounds = DEFAULT_ROUNDS } = suite;
  const command = program
    .command(name, { isDefault: name === DEFAULT_SUITE })
    .description(suite.summary)
    .argument('[files...]', 'g2o files, plain or gzipped, in place of the public datasets')
    .option('--rounds <count>', 'runs of each side, of which the fastest counts', parseRounds, defaultRounds)
    .action((files: string[], flags: Flags) => runSuite(suite, files, flags));
  if (!suite.isScalable) continue;
  command
    .option('--size <factor>', 'multiplies the number of simulated poses', parseSize)
    .option('--defaults-only', 'run only blockslam with default flags');
}

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof BenchError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
