// Asks the covariances whether a loop closure can be true, before it goes into the graph.

import { Between2, Graph, marginals, optimize } from 'blockslam';

/** 99% of true measurements with three degrees of freedom have a lower chi2. */
const GATE = 11.34;

// Once round a square of 10 m, by odometry that drifts to the left.
const graph = new Graph();
for (let pose = 0; pose < 40; pose++) {
  const turn = pose % 10 === 9 ? Math.PI / 2 : 0;
  graph.addEdge(Between2, [pose, pose + 1], [1, 0, turn + 0.003], { sigmas: [0.02, 0.02, 0.01] });
}
optimize(graph);

// Place recognition offers two matches for the last pose. The first is right.
const noise = { sigmas: [0.05, 0.05, 0.01] };
for (const match of [0, 3]) {
  const { chi2 } = marginals(graph).candidate(Between2, [match, 40], [0, 0, 0], noise);
  console.log(`pose ${match}: ${chi2 < GATE ? 'accepted' : 'rejected'}, with chi2 ${chi2.toFixed(1)}`);
  if (chi2 < GATE) {
    graph.addEdge(Between2, [match, 40], [0, 0, 0], noise);
    optimize(graph);
  }
}
