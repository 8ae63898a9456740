/** Two sessions that share one landmark, about which either can turn. */

import { expect, test } from 'vitest';
import { arbitraryNumbers } from '../../../blockmatrix/dense/rows.ts';
import { Between3, IncrementalSolver, Observation3, Point3, Pose3, Prior3 } from '../../../src/index.ts';
import { residual, retract } from '../marginals/oracle.ts';

const ODOMETRY = { sigmas: [0.02, 0.02, 0.02, 0.002, 0.002, 0.002] };
const SIGHTING = { sigmas: [0.02, 0.02, 0.02] };

test('a session on a hinge converges, and stays where it is', () => {
  const slam = new IncrementalSolver();
  slam.addVertex(Pose3, 6, [1.553, -2.381, 1.425, -0.268, -0.905, -0.33, -0.007]);
  slam.addEdge(Between3, [5, 6], [0.05, -4.489, 3.144, 0.173, 0.895, -0.368, -0.183], ODOMETRY);
  slam.addEdge(Observation3, [5, 11], [-5.287, 1.656, 2.447], SIGHTING);
  slam.addEdge(Prior3, [5], [2.716, 1.348, 5.269, -0.582, 0.325, 0.138, -0.733], ODOMETRY);
  slam.addVertex(Pose3, 19, [-3.221, -2.708, -0.608, -0.716, -0.442, -0.352, 0.41]);
  slam.addEdge(Between3, [19, 23], [9.104, 4.489, -5.95, -0.329, -0.78, -0.392, -0.359], ODOMETRY);
  slam.addEdge(Observation3, [19, 11], [7.283, -3.042, 2.702], SIGHTING);
  slam.update();
  const before = slam.estimate(23);
  slam.addVertex(Point3, 30, [-2.516, 0.09, -5.078]);
  slam.addEdge(Observation3, [23, 30], [0.242, 4.506, -15.461], SIGHTING);
  expect(slam.update()).toMatchObject({ status: 'converged', waiting: [19, 23, 30] });
  expect(slam.chi2()).toBeLessThan(1e-6);
  expect(slam.estimate(23)).toEqual(before.map((entry) => expect.closeTo(entry, 2)));
});

test('a marginalised hinge and a second shared landmark leave the turn about both free', () => {
  const [found, expected] = [[5], []].map((leaving) => {
    const slam = new IncrementalSolver();
    slam.addVertex(Pose3, 3, [4.75, -5.152, 6.036, 0.73, -0.146, 0.575, 0.34]);
    slam.addEdge(Observation3, [3, 5], [-8.466, 0.978, -1.416], SIGHTING);
    slam.addEdge(Between3, [3, 7], [-6.73, 4.765, -10.348, 0.162, -0.231, -0.093, -0.955], ODOMETRY);
    slam.addEdge(Prior3, [7], [-7.75, -2.993, 2.39, -0.492, 0.218, -0.726, -0.428], ODOMETRY);
    slam.addEdge(Prior3, [12], [3.125, 5.153, -0.116, -0.116, 0.645, -0.366, -0.66], ODOMETRY);
    slam.addVertex(Pose3, 8, [-1.742, 2.866, 8.589, -0.516, -0.35, -0.768, 0.144]);
    slam.addEdge(Observation3, [8, 5], [-11.217, 4.187, -6.95], SIGHTING);
    slam.addEdge(Between3, [8, 20], [-12.03, 2.294, -0.087, -0.133, 0.568, 0.811, 0.049], ODOMETRY);
    slam.marginalize(leaving);
    slam.update();
    slam.addEdge(Observation3, [8, 16], [-11.831, 5.39, -3.583], SIGHTING);
    slam.addEdge(Observation3, [12, 16], [-4.131, -7.604, 5.645], SIGHTING);
    return { ...slam.update(), chi2: slam.chi2() };
  });
  for (const result of [found, expected]) {
    expect(result).toMatchObject({ status: 'converged', waiting: [8, 20], chi2: expect.closeTo(2.7518, 3) });
  }
});

const [FIRST, SECOND] = [
  [0, 1, 2],
  [10, 11, 12],
];
const [HINGE, SHARED] = [100, 101];

/** Each session also has a landmark of its own. After the `leaving` have gone one by one, both see a second one. */
function sessions({ tied, witnesses }, leaving) {
  const random = arbitraryNumbers();
  const draw = (count, size) => Array.from({ length: count }, () => size * random());
  const truth = new Map();
  for (const id of [...FIRST, ...SECOND]) truth.set(id, retract(Pose3, Pose3.identity, [...draw(3, 6), ...draw(3, 1)]));
  for (const id of [HINGE, SHARED, 200, 210]) truth.set(id, draw(3, 6));
  const slam = new IncrementalSolver(undefined, { tolerance: 1e-6 });
  const see = (pose, landmark) => {
    const seen = residual(Observation3, [truth.get(pose), truth.get(landmark)], [0, 0, 0]);
    slam.addEdge(
      Observation3,
      [pose, landmark],
      seen.map((entry) => entry + 0.03 * random()),
      SIGHTING,
    );
  };
  for (const [first, ...others] of [FIRST, SECOND]) {
    // A session starts turned far from the truth, and has to turn back about the hinge.
    slam.addVertex(Pose3, first, retract(Pose3, truth.get(first), [0, 0, 0, ...draw(3, first === tied ? 0 : 0.3)]));
    for (const id of others) {
      const error = residual(Between3, [truth.get(id - 1), truth.get(id)], Pose3.identity);
      const turn = error.slice(3);
      slam.addEdge(
        Between3,
        [id - 1, id],
        [...error.slice(0, 3), ...turn, Math.sqrt(1 - Math.hypot(...turn) ** 2)],
        ODOMETRY,
      );
    }
    for (const pose of [first, first + 2]) see(pose, 200 + first);
  }
  if (tied !== undefined) slam.addEdge(Prior3, [tied], truth.get(tied), ODOMETRY);
  for (const pose of witnesses) see(pose, HINGE);
  slam.update();
  for (const id of leaving) {
    slam.marginalize(id);
    slam.update();
  }
  for (const pose of [2, 12]) see(pose, SHARED);
  return { ...slam.update(), chi2: slam.chi2() };
}

test.each([
  ['that several poses of each session saw', { witnesses: [0, 1, 10, 11] }, [HINGE]],
  ['and then the poses that saw it', { witnesses: [0, 10] }, [HINGE, 0, 10]],
  [
    'and then those poses, where the second session is the one with a prior',
    { witnesses: [0, 10], tied: 10 },
    [HINGE, 0, 10],
  ],
])('a hinge stays one when a window lets go of the landmark %s', (_, scene, leaving) => {
  const [found, expected] = [sessions(scene, leaving), sessions(scene, [])];
  expect(expected.waiting.length).toBeGreaterThan(3);
  expect(found.status).toBe('converged');
  expect(found.waiting).toEqual(expected.waiting.filter((id) => !leaving.includes(id)));
  expect(found.chi2 / expected.chi2).toBeCloseTo(1, 1);
});
