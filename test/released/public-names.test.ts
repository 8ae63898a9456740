/**
 * public-names-0.1.0.txt is the list of that release, and is never updated. test/package/names.test.ts holds today's list
 * to the built package, so together they show that no name has gone.
 */

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

/** `blockslam Axes: frame order` gives `blockslam Axes`, `blockslam Axes.frame` and `blockslam Axes.order`. */
function namesIn(path: string): string[] {
  const lines = readFileSync(new URL(path, import.meta.url), 'utf8')
    .trim()
    .split(/\r?\n/);
  return lines.flatMap((line) => {
    const [name, members] = line.split(': ');
    return [name, ...(members?.split(' ') ?? []).map((member) => `${name}.${member}`)];
  });
}

test('every public name and member of 0.1.0 still exists', () => {
  const released = namesIn('public-names-0.1.0.txt');
  const current = new Set(namesIn('../package/public-names.txt'));
  expect(released).toContain('blockslam Graph.addVertex');
  expect(released.filter((name) => !current.has(name))).toEqual([]);
});
