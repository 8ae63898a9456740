/** Holds what a solver answers against the oracle. */

import { expect } from 'vitest';
import { Between3, defineEdge, Point2, Point3, Pose2, Pose3, SolveError } from '../../../src/index.ts';
import { residual } from '../marginals/oracle.ts';
import { expectLegitimate } from './gauge.ts';
import { partsOf, SIGMA, vertexOf } from './problem.ts';

export function expectSameChi2(found, expected, what) {
  expect(Math.abs(found - expected), `${what}: chi2 ${found} against ${expected}`).toBeLessThan(1e-3 * (1 + expected));
}

/** Each entry is compared at the scale of the deviations of its row and its column. */
export function expectSameCovariance(found, expected, what, share = 1e-4) {
  const deviations = expected.map((row, at) => Math.sqrt(Math.abs(row[at])) + 0.01 * SIGMA);
  const errors = expected.flatMap((row, i) =>
    row.map((entry, j) => Math.abs(found[i][j] - entry) / (deviations[i] * deviations[j])),
  );
  expect(Math.max(0, ...errors), `the relative error of ${what}`).toBeLessThan(share);
}

function seenFrom(pose, target, formula) {
  return defineEdge({
    name: 'SeenFrom',
    vertices: [pose, target],
    measurement: 0,
    residual: ([from, to]) => formula(from, to),
  });
}

const SEEN_FROM = [
  seenFrom(Pose2, Pose2, (from, to) => from.between(to)),
  seenFrom(Pose3, Pose3, (from, to) => from.between(to)),
  seenFrom(Pose2, Point2, (from, to) => from.inverseTransform(to)),
  seenFrom(Pose3, Point3, (from, to) => from.inverseTransform(to)),
];

/** Pairs of a pose and a later pose or any point, with the Jacobian of the second's increment in the first's frame. */
export function relativePairs(linear) {
  const vertices = linear.problem.vertices.filter(({ kind }) => kind.act);
  return vertices.flatMap((from) =>
    vertices.flatMap((to) => {
      const type = SEEN_FROM.find(({ vertices }) => vertices[0] === from.kind.type && vertices[1] === to.kind.type);
      if (!type || (to.kind.isPose && to.id <= from.id)) return [];
      const seen = (estimates) => residual(type, estimates, []);
      const now = seen([from.estimate, to.estimate]);
      const increment = to.kind.type === Pose3 ? (estimates) => residual(Between3, estimates, now) : seen;
      return [{ from: from.id, to: to.id, jacobian: linear.jacobianOf([from.id, to.id], increment) }];
    }),
  );
}

/** Undefined where the solver refuses. */
export function relativeOf(answers, from, to) {
  try {
    return answers.relative(from, to).values;
  } catch (error) {
    if (error instanceof SolveError) return undefined;
    throw error;
  }
}

function expectRelatives(linear, answers, { undetermined, covarianceOf }, ids) {
  // A lens or a switch that two maps share does not join them.
  const isInWorld = (id) =>
    vertexOf(linear.problem, id).kind.act !== undefined || vertexOf(linear.problem, id).kind.isHidden;
  const parts = partsOf(linear.problem, isInWorld);
  const partOf = (id) => parts.find(({ vertices }) => vertices.some((vertex) => vertex.id === id));
  const gauged = answers.gauge.map(({ vertex }) => partOf(vertex));
  for (const { from, to, jacobian } of relativePairs(linear)) {
    if (!ids.includes(from) || !ids.includes(to)) continue;
    const [what, found] = [`relative(${from}, ${to})`, relativeOf(answers, from, to)];
    const gaugesApart = partOf(from) === partOf(to) ? 0 : [from, to].filter((id) => gauged.includes(partOf(id))).length;
    const isAnyFixed = [from, to].some((id) => vertexOf(linear.problem, id).fixed);
    if ((gaugesApart === 2 && !isAnyFixed) || undetermined.includes(from) || undetermined.includes(to)) {
      expect(found, `${what} is refused`).toBeUndefined();
    } else if (found) {
      expectSameCovariance(found, covarianceOf(jacobian), what);
    } else {
      expect(gaugesApart > 0 || !linear.isGaugeFree(jacobian), `${what} may be refused`).toBe(true);
    }
  }
}

/** `answers` are a `Marginals`. `ids` are the vertices that it has, where a window has let others go. */
export function expectOracleAnswers(linear, answers, ids = linear.problem.vertices.map(({ id }) => id)) {
  const { gauge } = answers;
  expectLegitimate(linear, gauge);
  const oracle = linear.holding(gauge);
  const undetermined = ids.filter((id) => oracle.undetermined.includes(id));
  expect(answers.undetermined, `undetermined, with the gauge ${JSON.stringify(gauge)}`).toEqual(undetermined);
  for (const id of undetermined) expect(() => answers.covariance(id), `covariance(${id})`).toThrow(SolveError);

  const determined = ids.filter((id) => !undetermined.includes(id));
  const covarianceOf = (some) => oracle.covarianceOf(some.flatMap((id) => linear.incrementOf(id)));
  for (const id of determined)
    expectSameCovariance(answers.covariance(id).values, covarianceOf([id]), `covariance(${id})`);
  if (determined.length > 1) expectSameCovariance(answers.joint(determined).values, covarianceOf(determined), 'joint');
  expectRelatives(linear, answers, oracle, ids);
}
