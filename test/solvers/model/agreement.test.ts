/**
 * The solvers agree with each other and with a dense oracle, on seeded graphs of every type of edge. Ranks and
 * covariances are compared on exact edges at the true state, and chi2 on noisy ones from a start nearby.
 *
 *     SEEDS=5000 npx vitest run test/solvers/model/agreement.test.ts
 *     FIRST_SEED=17 SEEDS=1 npx vitest run test/solvers/model/agreement.test.ts -t batch
 */

import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { chi2, marginals, optimize } from '../../../src/index.ts';
import { CHANGES } from './changes.ts';
import { expectComplete } from './gauge.ts';
import { drawLinearScene, drawScene, EDGE_TYPES, pick } from './generate.ts';
import { expectOracleAnswers, expectSameChi2, expectSameCovariance, relativeOf, relativePairs } from './judge.ts';
import { entryNames, Linearization, minimumOf } from './oracle.ts';
import { addTo, graphOf, tightSolver, updatesOf, vertexOf } from './problem.ts';
import { seededTest } from './seeds.ts';

function remembered(compute) {
  const known = new Map();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key);
}

const sceneOf = remembered(drawScene);
const linearOf = remembered((problem) => new Linearization(problem));
const leastChi2Of = remembered(minimumOf);
const fedInUpdates = (problem) => [...updatesOf(problem)].at(-1).slam;

/** Hinges, and free scales, whose gauge has to move as lower poses arrive. */
const RARE_SEEDS = [3281, 3420, 3529, 4213, 4989];

const SOLVERS = {
  batch: {
    chi2Of: (problem) => optimize(graphOf(problem)).chi2,
    answersOf: (problem) => marginals(graphOf(problem)),
  },
  incremental: {
    chi2Of: (problem) => fedInUpdates(problem).chi2(),
    answersOf: (problem) => fedInUpdates(problem).marginals,
  },
};

test('the scenes have every type of edge, with and without a gauge and undetermined vertices', () => {
  const problems = EDGE_TYPES.map((_, seed) => sceneOf(seed).exact);
  expect(EDGE_TYPES.length).toBeGreaterThan(60);
  expect(new Set(problems.flatMap(({ edges }) => edges.map(({ type }) => type)))).toEqual(new Set(EDGE_TYPES));
  const answers = problems.map(SOLVERS.batch.answersOf);
  for (const hasGauge of [false, true]) {
    for (const hasUndetermined of [false, true]) {
      const alike = answers.filter(
        ({ gauge, undetermined }) => gauge.length > 0 === hasGauge && undetermined.length > 0 === hasUndetermined,
      );
      expect(alike.length, JSON.stringify({ hasGauge, hasUndetermined })).toBeGreaterThan(3);
    }
  }
});

describe('a batch solve', () => {
  seededTest("reaches the oracle's chi2", (seed, show) => {
    const problem = show(sceneOf(seed).noisy);
    const [least, graph] = [leastChi2Of(problem), graphOf(problem)];
    const summary = optimize(graph);
    expectSameChi2(summary.chi2, least, `optimize (${summary.status})`);
    expectSameChi2(chi2(graph), least, 'the solved graph');
    expect(summary.status).toBe('converged');
  });

  seededTest("has the oracle's undetermined vertices and covariances", (seed, show) => {
    const problem = show(sceneOf(seed).exact);
    expectOracleAnswers(linearOf(problem), marginals(graphOf(problem)));
  });

  seededTest('holds every motion of the world', (seed, show) => {
    const problem = show(sceneOf(seed).exact);
    expectComplete(linearOf(problem), marginals(graphOf(problem)).gauge, { isLowestFirst: true });
  });
});

describe('an incremental solve', () => {
  seededTest("reaches the oracle's chi2", (seed, show) => {
    const problem = show(sceneOf(seed).noisy);
    const least = leastChi2Of(problem);
    const { slam, summary } = [...updatesOf(problem)].at(-1);
    expectSameChi2(slam.chi2(), least, `the last update (${summary.status})`);
  });

  seededTest(
    "has the oracle's answers, and a batch's undetermined vertices, after every update",
    (seed, show) => {
      for (const { slam, summary, soFar } of updatesOf(sceneOf(seed).exact)) {
        const linear = new Linearization(show(soFar));
        expectOracleAnswers(linear, slam.marginals);
        expectComplete(linear, slam.marginals.gauge, { isLowestFirst: false });
        expect(summary.waiting, 'waiting').toEqual(slam.marginals.undetermined);
        expect(summary.waiting, "waiting, against a batch's").toEqual(marginals(graphOf(soFar)).undetermined);
      }
    },
    RARE_SEEDS,
  );
});

describe('a sliding window on a linear problem', () => {
  /** Adds a vertex a step. Gives, after each update, the solver, its summary, the problem so far and the ids left. */
  function* windowsOf({ problem, lag }) {
    const slam = tightSolver();
    const soFar = { vertices: [], edges: [] };
    for (const vertex of problem.vertices) {
      const edges = problem.edges.filter(({ ids }) => Math.max(...ids) === vertex.id);
      addTo(slam, { vertices: [vertex], edges });
      if (soFar.vertices.length >= lag) slam.marginalize(vertex.id - lag);
      soFar.vertices.push(vertex);
      soFar.edges.push(...edges);
      yield { slam, summary: slam.update(), soFar, ids: soFar.vertices.slice(-lag).map(({ id }) => id) };
    }
  }

  seededTest("has the whole problem's chi2 and answers at every step", (seed, show) => {
    for (const { slam, summary, soFar, ids } of windowsOf(drawLinearScene(seed))) {
      expectSameChi2(slam.chi2(), minimumOf(show(soFar)), `the window of ${ids}`);
      expectOracleAnswers(new Linearization(soFar), slam.marginals, ids);
      expect(summary.waiting, 'waiting').toEqual(slam.marginals.undetermined);
      if (marginals(graphOf(soFar)).undetermined.length > 0) continue;
      const linked = soFar.edges.flatMap((edge) =>
        edge.ids.length > 1 && edge.ids.every((id) => ids.includes(id)) ? edge.ids : [],
      );
      expect(
        summary.waiting.filter((id) => linked.includes(id)),
        'waiting, where a batch determines all',
      ).toEqual([]);
    }
  });

  seededTest('keeps them in toGraph', (seed, show) => {
    const scene = drawLinearScene(seed);
    const { slam, ids } = [...windowsOf(scene)].at(-1);
    const [least, graph] = [minimumOf(show(scene.problem)), slam.toGraph()];
    expectSameChi2(chi2(graph), least, 'toGraph');
    expectOracleAnswers(new Linearization(scene.problem), marginals(graph), ids);
    expect(marginals(graph).undetermined, "undetermined, against the window's").toEqual(slam.marginals.undetermined);
    for (const { id, fixed } of graph.vertices())
      if (!fixed) graph.setEstimate(id, vertexOf(scene.problem, id).estimate);
    expectSameChi2(optimize(graph).chi2, least, 'toGraph, solved from the start');
  });
});

describe('the answers stay when', () => {
  function expectSameAnswers(name, { original, changed, renamed = (id) => id, keeps }) {
    const linear = linearOf(original);
    const [before, after] = [original, changed].map(SOLVERS[name].answersOf);
    // Throws if the problem is too near to singular for its answers to be stable.
    linear.holding(before.gauge);
    for (const { from, to, jacobian } of relativePairs(linear)) {
      const [expected, found] = [relativeOf(before, from, to), relativeOf(after, renamed(from), renamed(to))];
      if (!expected || !found || !linear.isGaugeFree(jacobian)) continue;
      expectSameCovariance(found, expected, `${name} relative(${from}, ${to})`, 1e-3);
    }
    if (keeps === 'nothing') return;

    // Which entries of a pose take a partial gauge depends on the frame, and with them which side of a hinge is free.
    const isPartial = ({ vertex, held }) => held.length < entryNames(vertexOf(original, vertex).kind.type).length;
    if (keeps === 'undetermined' && before.undetermined.length > 0 && before.gauge.some(isPartial)) return;
    const ids = original.vertices.map(({ id }) => id);
    const undetermined = ids.filter((id) => after.undetermined.includes(renamed(id)));
    expect(undetermined, `${name} undetermined`).toEqual(before.undetermined);

    // The incremental solver's gauge may depend on the order in which the poses came.
    const isInOrder = original.edges.every((edge, at) => edge.measurement === changed.edges[at].measurement);
    if (keeps === 'undetermined' || (name === 'incremental' && !isInOrder)) return;
    const gauge = before.gauge.map(({ vertex, held }) => ({ vertex: renamed(vertex), held }));
    expect(new Set(after.gauge), `${name} gauge`).toEqual(new Set(gauge));
    for (const { row, values } of before.covariances()) {
      expectSameCovariance(after.covariance(renamed(row)).values, values, `${name} covariance(${row})`);
    }
  }

  for (const [what, change] of Object.entries(CHANGES)) {
    seededTest(
      what,
      (seed, show) => {
        const name = pick(new Random(-seed), Object.keys(SOLVERS));
        const [exact, noisy] = [sceneOf(seed).exact, sceneOf(seed).noisy].map((problem) => ({
          original: problem,
          ...change(problem, new Random(seed)),
        }));
        show(exact.changed);
        expectSameAnswers(name, exact);
        const least = leastChi2Of(noisy.original);
        expectSameChi2(SOLVERS[name].chi2Of(noisy.changed), least, name);
      },
      what === 'edges are reordered' ? RARE_SEEDS : [],
    );
  }
});
