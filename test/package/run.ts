import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The standard output of a program that has to succeed. */
export function run(cwd: string, program: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, encoding: 'utf8' });
  expect(status, `${program} ${args.join(' ')}\n${error ?? stderr + stdout}`).toBe(0);
  return stdout;
}

export function node(cwd: string, ...args: string[]): string {
  return run(cwd, process.execPath, ...args);
}
