import { loadGraph, optimize } from '../../src/node.ts';
import { BATCH_ITERATIONS } from '../contender.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastestInTurns, timed, warmUp } from '../timing.ts';

const COUNTS = [1, 2];

export const threads: Suite = {
  summary: `two threads beside one, for ${BATCH_ITERATIONS} iterations and for a solve with no options`,
  defaultFiles: ['pose3d/torus3D.g2o', 'pose3d/sphere2500.g2o', 'bundle/problem-16-22106-pre.txt.bz2'],
  async run(datasets, rounds) {
    const rows = [];
    for (const { name, path } of datasets) {
      const graph = await loadGraph(path);
      const few = { iterations: BATCH_ITERATIONS, init: 'file', tolerance: 0 } as const;
      for (const [work, options] of Object.entries({ [`${BATCH_ITERATIONS} iterations`]: few, 'no options': {} })) {
        // The sides take turns. A change of side gets a new arena, so the second of two runs in a row counts.
        const solve = (count: number, copy = graph.clone()) =>
          timed(() => optimize(copy, { ...options, threads: count }).chi2);
        for (const count of COUNTS) warmUp(() => solve(count));
        const sides = COUNTS.map((count) => () => solve(count) && solve(count));
        const [one, two] = fastestInTurns(sides, rounds);
        const times = [one, two].map(({ seconds }) => formatFigure(1000 * seconds, 1));
        rows.push([
          name,
          work,
          ...times,
          formatFigure(one.seconds / two.seconds, 2),
          one.result === two.result ? 'yes' : 'no',
        ]);
      }
    }
    const header = ['file', 'work', 'one, ms', 'two, ms', 'one / two', 'same chi2 to the bit'];
    console.log(`\n## Two threads, warm, with ordering\n\n${formatTable(header, rows)}`);
  },
};
