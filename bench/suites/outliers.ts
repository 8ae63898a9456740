import { optimize, type Graph, type IncrementalOptions } from '../../src/index.ts';
import { loadGraph } from '../../src/node.ts';
import type { Dataset } from '../datasets.ts';
import { startOf, stepsOf, takeStep } from '../replay.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastestInTurns, timed, warmUp } from '../timing.ts';

/** In each file, the last so many edges are the false ones. */
const FALSE_EDGES = 1000;
const HEADER = ['file', 'clean ms', 'gnc ms', 'gnc / clean', 'RMS m', 'precision %', 'recall %'];

export const outliers: Suite = {
  summary: `--robust gnc against a plain solve, and a plain replay, without the false edges, which are the last ${FALSE_EDGES} of each file`,
  defaultFiles: [
    'manhattan3500_random1000',
    'manhattan3500_localgroups100x10',
    'city10000_random1000',
    'sphere2500_random1000',
  ].map((name) => `outliers/${name}.g2o`),
  async run(datasets, rounds) {
    for (const [title, solve] of [
      ['In batch', solveCopy],
      ['Replayed', replayCopy],
    ] as const) {
      const rows = [];
      for (const dataset of datasets) rows.push(await measure(dataset, rounds, solve));
      console.log(`\n${title}:\n\n${formatTable(HEADER, rows)}`);
    }
  },
};

async function measure({ name, path }: Dataset, rounds: number, solve: typeof solveCopy): Promise<string[]> {
  console.error(name);
  const polluted = await loadGraph(path);
  const falseEdges = new Set(Array.from(polluted.edges(), ({ handle }) => handle).slice(-FALSE_EDGES));
  const clean = polluted.clone();
  for (const edge of falseEdges) clean.removeEdge(edge);

  const sides = [() => solve(clean, {}), () => solve(polluted, { robust: 'gnc' })];
  sides.forEach(warmUp);
  const [plain, robust] = fastestInTurns(sides, rounds);
  const found = robust.rejected.filter(({ edge }) => falseEdges.has(edge)).length;
  return [
    name,
    ...[1000 * plain.seconds, 1000 * robust.seconds, robust.seconds / plain.seconds].map((figure) =>
      formatFigure(figure, 1),
    ),
    formatFigure(distance(robust.graph, plain.graph), 3),
    ...[found / robust.rejected.length, found / falseEdges.size].map((share) => formatFigure(100 * share, 1)),
  ];
}

function solveCopy(original: Graph, options: Pick<IncrementalOptions, 'robust'>) {
  const graph = original.clone();
  const { seconds, result } = timed(() => optimize(graph, options));
  return { graph, seconds, rejected: result.outliers ?? [] };
}

function replayCopy(original: Graph, options: Pick<IncrementalOptions, 'robust'>) {
  const [solver, steps] = [startOf(original, options), stepsOf(original)];
  const { seconds } = timed(() => steps.forEach((edges) => takeStep(solver, edges)));
  const added = steps.flat();
  const rejected = solver.update().outliers?.map((outlier) => ({ ...outlier, edge: added[outlier.edge].handle }));
  return { graph: solver.toGraph(), seconds, rejected: rejected ?? [] };
}

/** Between the positions of the same vertices, with no alignment: both solves hold the same pose. */
function distance(graph: Graph, other: Graph): number {
  let sum = 0;
  for (const { id, type } of graph.vertices()) {
    const [own, theirs] = [graph.estimate(id), other.estimate(id)];
    for (let axis = 0; axis < (type.name.endsWith('3') ? 3 : 2); axis++) sum += (own[axis] - theirs[axis]) ** 2;
  }
  return Math.sqrt(sum / graph.vertexCount);
}
