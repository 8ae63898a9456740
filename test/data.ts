import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { test } from 'vitest';

const SHARED = new URL('../../shared/', import.meta.url);

export function dataPath(name: string): string {
  return fileURLToPath(new URL(`data/${name}`, SHARED));
}

export function referencePath(name: string): string {
  return fileURLToPath(new URL(`reference/${name}`, SHARED));
}

export const HAS_DATA = existsSync(dataPath(''));

/** A test that reads the public datasets, which are not part of the repository. Without them it is skipped. */
export function dataTest(name: string, body: () => void | Promise<void>): void {
  test(name, ({ skip }) => {
    skip(!HAS_DATA, 'the public datasets are not in ../shared/data');
    return body();
  });
}
