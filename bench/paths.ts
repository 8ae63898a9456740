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

function createScratch(): string {
  mkdirSync(projectPath('build'), { recursive: true });
  const folder = mkdtempSync(projectPath('build', 'scratch-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
