import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** This code runs as build/bench/main.js. */
const ROOT = fileURLToPath(new URL('../../', import.meta.url));

let scratch: string | undefined;

export function projectPath(...parts: string[]): string {
  return resolve(ROOT, ...parts);
}

/** A path in a folder that is removed when the run ends. */
export function scratchPath(name: string): string {
  scratch ??= createScratch();
  return join(scratch, name);
}

/** Where a timed process writes its graph. No file is there, since each side would pay for replacing one in its own way. */
export function freshOutput(): string {
  const path = scratchPath('solved.g2o');
  rmSync(path, { force: true });
  return path;
}

function createScratch(): string {
  mkdirSync(projectPath('build'), { recursive: true });
  const folder = mkdtempSync(projectPath('build', 'scratch-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
