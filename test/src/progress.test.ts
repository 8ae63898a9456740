import { expect, onTestFinished, test, vi } from 'vitest';
import { shareEstimator } from '../../src/cli/solve-share.ts';
import { solve } from '../../src/cli/solve.ts';
import { simulate } from '../../src/index.ts';

/** What a quiet solve writes to standard error, by a clock that gains a second whenever it is read. */
async function writtenBySlowSolve(isTTY: boolean): Promise<string> {
  let [text, now] = ['', 0];
  const stderr = { isTTY, columns: 80, write: (part: string) => (text += part) };
  vi.spyOn(process, 'stderr', 'get').mockReturnValue(stderr as never);
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 1000));
  onTestFinished(() => void vi.restoreAllMocks());
  await solve(simulate('manhattan', { poses: 100 }).graph, { quiet: true });
  return text;
}

test('a long solve shows a bar on a terminal, and wipes it at the end', async () => {
  const text = await writtenBySlowSolve(true);
  expect(text).toMatch(/solving, step 2 .* \d+%/);
  expect(text.slice(text.lastIndexOf('%'))).toContain('\x1b[2K');
});

test('it shows none elsewhere', async () => {
  expect(await writtenBySlowSolve(false)).toBe('');
});

test.for([
  [1e-8, [100, 99, 98.9901, 50, 50], [0.1, 0.25, 0.5, 0.5, 0.99]],
  [0, [100, 99, 0, 0], [0.1, 0.2, 0.3, 0.4]],
] as const)(
  'with a tolerance of %d, the share follows the settled digits or the steps',
  ([tolerance, costs, shares]) => {
    const shareAfter = shareEstimator({ iterations: 10, tolerance });
    const guesses = costs.map((cost, at) => shareAfter({ iteration: at + 1, cost }));
    expect(guesses).toEqual(shares.map((share) => expect.closeTo(share, 6)));
  },
);
