// The solves whose kernels and traced data the build puts into the package (stock.js).

const POSES = 60;
/** Enough fill for the roads that only large graphs take. */
const MANY_POSES = 2500;
const CAMERAS = 6;

/** Takes the exports of `blockslam`, and returns the chi2 of each solve, or its lower bound. */
export function solveSamples(library) {
  const { marginals, optimize, readGraph, simulate, writeGraph } = library;
  const small = ['manhattan', 'sphere', 'landmarks'].map((world) => simulate(world, { poses: POSES }).graph);
  const bundle = simulate('bundle', { poses: CAMERAS }).graph;
  const results = ['manhattan', 'sphere'].map((world) => optimize(simulate(world, { poses: MANY_POSES }).graph).chi2);
  for (const graph of [...small, ...small.slice(0, 2).map((own) => withPrior(library, own))]) {
    results.push(solveStepwise(library, graph));
    for (const options of [{ init: 'chordal' }, { init: 'tree', solver: 'lm' }, { init: 'file', solver: 'gn' }]) {
      results.push(optimize(graph.clone(), options).chi2);
    }
  }
  for (const graph of [...small, bundle]) {
    const read = readGraph(writeGraph(graph, { format: graph === bundle ? 'bal' : 'g2o' }));
    results.push(optimize(read).chi2);
    marginals(read).covariances();
  }
  for (const graph of [...small, ...small.slice(0, 2).map((own) => withPrior(library, own))]) {
    results.push(optimize(graph.clone(), { certify: true }).certificate.lowerBound);
  }
  return results;
}

/** The same pose graph, tied to the world by an edge. */
function withPrior({ Pose2, Prior2, Prior3 }, graph) {
  const copy = graph.clone();
  const [{ type, id, estimate }] = copy.vertices();
  copy.addEdge(type === Pose2 ? Prior2 : Prior3, [id], estimate);
  return copy;
}

/** An update for each edge, in the order in which they were measured. */
function solveStepwise({ IncrementalSolver }, graph) {
  const solver = new IncrementalSolver();
  const [first] = graph.vertices();
  solver.addVertex(first.type, first.id, first.estimate, { fixed: true });
  for (const { type, vertices, measurement, information, parameters } of graph.edges()) {
    solver.addEdge(type, vertices, measurement, { information, parameters });
    solver.update();
  }
  return solver.chi2();
}
