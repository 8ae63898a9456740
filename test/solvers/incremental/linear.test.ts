import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { IncrementalSolver, PointBetween2, PointPrior2, SolveError } from '../../../src/index.ts';
import { expectClose } from '../../factor/systems.ts';

/** Everything that was ever said and not taken back, marginalised or not: the problem that a smoother must solve. */
class History {
  vertices = new Map();
  edges = [];
  nextId = 0;

  clone() {
    const vertices = new Map([...this.vertices].map(([id, vertex]) => [id, { ...vertex }]));
    return Object.assign(new History(), { vertices, edges: [...this.edges], nextId: this.nextId });
  }

  present() {
    return [...this.vertices.keys()].filter((id) => !this.vertices.get(id).isGone);
  }

  isRemovable({ ids }) {
    return ids.every((id) => !this.vertices.get(id).isGone);
  }

  /** Whether every vertex hangs on a prior or a fixed vertex. */
  isDetermined() {
    const tied = new Set([...this.vertices.keys()].filter((id) => this.vertices.get(id).fixedAt));
    for (let before = -1; before < tied.size;) {
      before = tied.size;
      for (const { ids } of this.edges)
        if (ids.length === 1 || ids.some((id) => tied.has(id))) ids.forEach((id) => tied.add(id));
    }
    return tied.size === this.vertices.size;
  }

  /** The dense least-squares solution, one axis at a time. */
  solve() {
    const free = [...this.vertices.keys()].filter((id) => !this.vertices.get(id).fixedAt);
    const counted = this.edges.filter(({ ids }) => ids.some((id) => free.includes(id)));
    const axes = [0, 1].map((axis) => {
      const [a, b] = [free.length, 1].map((columns) => Matrix.zeros(counted.length, columns));
      counted.forEach(({ ids, measurement, sigmas }, row) => {
        b.set(row, 0, measurement[axis] / sigmas[axis]);
        ids.forEach((id, at) => {
          const slope = (at === ids.length - 1 ? 1 : -1) / sigmas[axis];
          if (free.includes(id)) a.set(row, free.indexOf(id), slope);
          else b.set(row, 0, b.get(row, 0) - slope * this.vertices.get(id).fixedAt[axis]);
        });
      });
      return free.length > 0 ? solve(a, b).to1DArray() : [];
    });
    return (id) => this.vertices.get(id).fixedAt ?? axes.map((axis) => axis[free.indexOf(id)]);
  }
}

function changeAtRandom(random: Random, solver: IncrementalSolver, history: History, leaving: Set<number>) {
  const pick = (list) => list[random.below(list.length)];
  const pair = () => [random.between(-5, 5), random.between(-5, 5)];
  const present = history.present();
  const addEdge = (ids: number[]) => {
    const [measurement, sigmas] = [pair(), [random.between(0.1, 2), random.between(0.1, 2)]];
    const handle = solver.addEdge(ids.length === 1 ? PointPrior2 : PointBetween2, ids, measurement, { sigmas });
    history.edges.push({ ids, measurement, sigmas, handle });
  };
  const choice = random.below(20);
  const id = pick(present);
  if (choice < 6 || present.length < 3) {
    history.vertices.set(history.nextId, {});
    const ids = id === undefined || choice === 0 ? [history.nextId] : [id, history.nextId];
    history.nextId++;
    addEdge(random.below(2) ? ids : ids.toReversed());
  } else if (choice < 12) addEdge([...new Set([id, pick(present)])]);
  else if (choice < 14) {
    const edge = pick(history.edges.filter((candidate) => history.isRemovable(candidate)));
    if (edge) solver.removeEdge(edge.handle);
    history.edges = history.edges.filter((other) => other !== edge);
  } else if (choice === 14) {
    // What a marginalised neighbour has said about it stays.
    solver.removeVertex(id);
    history.edges = history.edges.filter((edge) => !edge.ids.includes(id) || !history.isRemovable(edge));
    history.vertices.get(id).isGone = true;
    leaving.delete(id);
    if (!history.edges.some(({ ids }) => ids.includes(id))) history.vertices.delete(id);
  } else if (choice < 17) {
    solver.marginalize(id);
    leaving.add(id);
  } else if (choice === 17) {
    solver.fix(id);
    history.vertices.get(id).fixedAt = solver.estimate(id);
  } else {
    solver.free(id);
    history.vertices.get(id).fixedAt = undefined;
  }
}

test('after any additions, removals, marginalisations and failures, the estimates equal a dense solve', () => {
  const seen = { compared: 0, early: 0, late: 0 };
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = new Random(seed);
      const solver = new IncrementalSolver();
      let committed = new History();
      for (let step = 0; step < 40; step++) {
        const before = committed.present().map((id) => solver.estimate(id));
        const history = committed.clone();
        const leaving = new Set<number>();
        for (let changes = random.below(3); changes >= 0; changes--) changeAtRandom(random, solver, history, leaving);

        // A part that has come loose is held wherever it happens to be, which no dense solve can know.
        if (!history.isDetermined() || random.below(6) === 0) {
          const isLate = random.below(2) === 0;
          solver.addEdge(PointPrior2, [999], [0, 0]);
          // Each of these is finite, so that only their sum, in the factorisation, overflows.
          if (isLate)
            [0, 1, 2, 3].forEach(() => solver.addEdge(PointPrior2, [999], [1, 1], { information: [6e307, 0, 1] }));
          else solver.addEdge(PointPrior2, [999], [1e200, 0]);
          expect(() => solver.update()).toThrow(SolveError);
          expect(committed.present().map((id) => solver.estimate(id))).toEqual(before);
          expect(solver.vertexCount).toBe(before.length);
          seen[isLate ? 'late' : 'early']++;
          continue;
        }
        expect(solver.update()).toMatchObject({ status: 'converged', waiting: [], warnings: [] });
        for (const id of leaving) history.vertices.get(id).isGone = true;
        committed = history;
        const expected = history.solve();
        expectClose(
          history.present().flatMap((id) => solver.estimate(id)),
          history.present().flatMap(expected),
          1e-8,
        );
        expect(solver.vertexCount).toBe(history.present().length);
        seen.compared++;
      }
    }),
    { seed: 12, numRuns: 80 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(100);
});
