import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { BenchError } from './bench-error.ts';
import { projectPath, scratchPath } from './paths.ts';

export type Command = readonly [program: string, ...parameters: string[]];

export interface ProcessCost {
  readonly seconds: number;
  /** Peak resident memory. Undefined without GNU time. */
  readonly megabytes: number | undefined;
}

const ENVIRONMENT = {
  ...process.env,
  OMP_NUM_THREADS: '1',
  // CHOLMOD asks for threads of its own, whatever OMP_NUM_THREADS says.
  OMP_THREAD_LIMIT: '1',
  OPENBLAS_NUM_THREADS: '1',
  // These would override OpenBLAS's detection of the CPU.
  OPENBLAS_CORETYPE: undefined,
  OPENBLAS_L2_SIZE: undefined,
  // Node would spend tens of milliseconds at start-up parsing certificates that no benchmark uses.
  NODE_EXTRA_CA_CERTS: undefined,
  LC_ALL: 'C',
};

export const HAS_GNU_TIME = spawnSync('time', ['-f', '%M', 'true']).status === 0;

export function blockslamCommand(...parameters: string[]): Command {
  return [process.execPath, projectPath('dist/cli.cjs'), ...parameters];
}

/** Runs a program to its end, with its numerical libraries held to one thread. */
export function run([program, ...parameters]: Command): { stdout: string; stderr: string } {
  const options = { env: ENVIRONMENT, encoding: 'utf8', maxBuffer: Infinity } as const;
  const { error, status, signal, stdout, stderr } = spawnSync(program, parameters, options);
  if (error) throw new BenchError(`cannot run ${program}`);
  if (status !== 0)
    throw new BenchError(causeOfFailure(stderr) || `${basename(program)} ended with ${signal ?? status}`);
  return { stdout, stderr };
}

/** Bash holds the clock: Node takes milliseconds to start a child, and GNU time counts only hundredths of a second. */
export function measureProcess(command: Command): ProcessCost {
  const [clock, memory] = [scratchPath('seconds'), scratchPath('kilobytes')];
  const measured = HAS_GNU_TIME ? ['time', '-f', '%M', '-o', memory, ...command] : command;
  run(['bash', '-c', 'TIMEFORMAT=%3R; { time "${@:2}" 2>&3; } 3>&2 2>"$1"', 'bash', clock, ...measured]);
  return { seconds: readNumber(clock), megabytes: HAS_GNU_TIME ? readNumber(memory) / 1024 : undefined };
}

function causeOfFailure(stderr: string): string {
  const lines = stderr.trim().split('\n');
  return lines.find((line) => line.includes('error:')) ?? lines[lines.length - 1];
}

function readNumber(path: string): number {
  return Number(readFileSync(path, 'utf8'));
}
