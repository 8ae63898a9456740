import { Between2, Graph, IncrementalSolver, optimize, Pose2 } from '../../src/index.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { timed } from '../timing.ts';

const POSES = 20;
const LOOP = 100_000;
const ALIVE = 1000;
const ODOMETRY = { sigmas: [0.1, 0.1, 0.02] };

export const small: Suite = {
  summary: `a graph of ${POSES} poses built and solved ${LOOP} times over, and ${ALIVE} solvers alive at once`,
  defaultFiles: [],
  async run() {
    const rows = [];
    for (let done = 0; done < LOOP; done += LOOP / 5) {
      const { seconds } = timed(() => {
        for (let at = 0; at < LOOP / 5; at++) optimize(ring(new Graph()));
      });
      rows.push([
        String(done + LOOP / 5),
        formatFigure((5000 * seconds) / LOOP, 3),
        formatFigure(residentMegabytes(), 0),
      ]);
    }
    console.log(`\n## Built and solved with no options\n\n${formatTable(['graphs', 'each, ms', 'process, MB'], rows)}`);

    const before = residentMegabytes();
    const { seconds, result: solvers } = timed(() =>
      Array.from({ length: ALIVE }, () => ring(new IncrementalSolver())),
    );
    const solving = timed(() => solvers.forEach((solver) => solver.update())).seconds;
    const each = [1000 * (seconds + solving), residentMegabytes() - before].map((total) =>
      formatFigure(total / ALIVE, 2),
    );
    console.log(`\n${solvers.length} incremental solvers alive at once took ${each[0]} ms and ${each[1]} MB each.`);
  },
};

/** A loop whose odometry turns a little too far. */
function ring<Target extends Graph | IncrementalSolver>(target: Target): Target {
  const turn = (2 * Math.PI) / POSES + 0.01;
  for (let id = 0, x = 0, y = 0; id < POSES; x += Math.cos(turn * id), y += Math.sin(turn * id), id++) {
    target.addVertex(Pose2, id, [x, y, turn * id], { fixed: id === 0 });
  }
  for (let id = 0; id < POSES; id++) target.addEdge(Between2, [id, (id + 1) % POSES], [1, 0, turn], ODOMETRY);
  return target;
}

function residentMegabytes(): number {
  return process.memoryUsage.rss() / 2 ** 20;
}
