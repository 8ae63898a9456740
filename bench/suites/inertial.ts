import { Imu, IncrementalSolver, optimize, Prior3, simulate, type Edge, type Graph } from '../../src/index.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastestInTurns, quantile, timed } from '../timing.ts';

/** At 5 Hz, a flight of 200 s and a window of 10 s. */
const STATES = 1000;
const WINDOW = 50;

export const inertial: Suite = {
  summary: `a simulated flight with an IMU and GNSS, in batch and in a window of ${WINDOW} states`,
  defaultFiles: [],
  async run(_, rounds) {
    const { graph } = simulate('inertial', { poses: STATES });
    const [batch] = fastestInTurns([() => timed(() => optimize(graph.clone()))], rounds);
    console.log(`\n${STATES} states are solved in ${formatFigure(1000 * batch.seconds, 0)} ms, from dead reckoning.`);

    const runs = Array.from({ length: rounds }, () => updateSeconds(graph));
    // Every round takes the same steps, so each has a fastest time of its own.
    const fastest = runs[0].map((__, step) => Math.min(...runs.map((run) => run[step])));
    const figures = [0.5, 0.99, 1].map((share) => formatFigure(1000 * quantile(fastest, share), 2));
    console.log(
      `\n## An update of a full window\n\n${formatTable(['median, ms', '99th percentile, ms', 'worst, ms'], [figures])}`,
    );
  },
};

/** Of the updates that marginalise a state. */
function updateSeconds(graph: Graph): number[] {
  const arrivals = Array.from({ length: STATES }, (): Edge[] => []);
  for (const edge of graph.edges()) arrivals[Number(edge.vertices[edge.type === Imu ? 3 : 0]) % STATES].push(edge);
  const idsOf = (state: number) => [state, STATES + state, 2 * STATES + state];
  const slam = new IncrementalSolver();
  for (const id of idsOf(0)) slam.addVertex(graph.vertex(id).type, id, graph.estimate(id));
  slam.addEdge(Prior3, [0], graph.estimate(0));
  return arrivals.flatMap((edges, state) => {
    for (const { type, vertices, measurement, information, parameters } of edges) {
      slam.addEdge(type, vertices, measurement, { information, parameters });
    }
    if (state > WINDOW) slam.marginalize(idsOf(state - WINDOW - 1));
    const { seconds } = timed(() => slam.update());
    return state > WINDOW ? [seconds] : [];
  });
}
