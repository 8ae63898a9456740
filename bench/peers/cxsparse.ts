import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Matrix } from '../../src/matrix.ts';
import { attempt } from '../bench-error.ts';
import { projectPath, scratchPath } from '../paths.ts';
import { run } from '../programs.ts';

const SOURCE = projectPath('bench/peers/cxsparse/main.c');
const DRIVER = projectPath('build/peers/cxsparse-driver');

/** A·A, AᵀA, A·1, and A⁻¹·1 by ordering, factorising and solving. */
export type SparseOperation = 'product' | 'gram' | 'spmv' | 'cholesky';

export interface SparseRun {
  /** Of the fastest run. */
  readonly seconds: number;
  readonly meanSeconds: number;
  /** Of the result's entries, to see that both sides did the same. */
  readonly sum: number;
}

/** Compiles the driver if need be. If that fails, the report gets a line. */
export function hasCxsparse(): boolean {
  const remedy = "It needs a C compiler and Debian's libsuitesparse-dev.";
  return attempt(compileDriver, (cause) => console.log(`CXSparse is missing (${cause}). ${remedy}`)) ?? false;
}

/** The fastest run of each operation, on the matrix's scalar entries. */
export function cxsparseSeconds(matrix: Matrix, rounds: number, operations: readonly SparseOperation[]): SparseRun[] {
  const { rows, columns, columnStarts, rowIndices, values } = matrix.toCsc();
  const path = scratchPath('matrix.bin');
  const arrays = [Int32Array.of(rows, columns), columnStarts, rowIndices, values];
  writeFileSync(path, Buffer.concat(arrays.map(({ buffer }) => new Uint8Array(buffer))));
  const lines = run([DRIVER, path, String(rounds), ...operations])
    .stdout.trim()
    .split('\n');
  return lines
    .map((line) => line.split(' ').map(Number))
    .map(([seconds, sum, meanSeconds]) => ({ seconds, meanSeconds, sum }));
}

function compileDriver(): true {
  if ((statSync(DRIVER, { throwIfNoEntry: false })?.mtimeMs ?? 0) > statSync(SOURCE).mtimeMs) return true;
  mkdirSync(dirname(DRIVER), { recursive: true });
  run([process.env.CC || 'cc', '-O2', SOURCE, '-o', DRIVER, '-lcxsparse']);
  return true;
}
