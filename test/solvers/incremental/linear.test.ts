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

  /** The connected parts with no prior and no fixed vertex. */
  looseParts() {
    const partOf = new Map([...this.vertices.keys()].map((id) => [id, [id]]));
    for (const { ids } of this.edges) {
      const joined = [...new Set(ids.flatMap((id) => partOf.get(id)))];
      for (const id of joined) partOf.set(id, joined);
    }
    const isTied = (id) => this.vertices.get(id).fixedAt || this.edges.some(({ ids }) => `${ids}` === `${id}`);
    return [...new Set(partOf.values())].filter((part) => !part.some(isTied));
  }

  /** Those that are all that is left of a loose part. */
  waiting() {
    const left = this.looseParts().map((part) => part.filter((id) => !this.vertices.get(id).isGone));
    return left.flatMap((part) => (part.length === 1 ? part : [])).sort((one, other) => one - other);
  }

  chi2(estimate) {
    const counted = this.edges.filter(({ ids }) => ids.some((id) => !this.vertices.get(id).fixedAt));
    const errors = counted.flatMap(({ ids, measurement, sigmas }) => {
      const [to, from = [0, 0]] = ids.map(estimate).reverse();
      return [0, 1].map((axis) => (to[axis] - from[axis] - measurement[axis]) / sigmas[axis]);
    });
    return errors.reduce((sum, error) => sum + error ** 2, 0);
  }

  /** The dense least-squares solution, one axis at a time. One vertex of each loose part is where the solver has it. */
  solve(solver: IncrementalSolver) {
    const held = new Map([...this.vertices].map(([id, { fixedAt }]) => [id, fixedAt]));
    for (const part of this.looseParts()) {
      const id = part.find((own) => !this.vertices.get(own).isGone);
      held.set(id ?? part[0], id === undefined ? [0, 0] : solver.estimate(id));
    }
    const free = [...this.vertices.keys()].filter((id) => !held.get(id));
    const counted = this.edges.filter(({ ids }) => ids.some((id) => free.includes(id)));
    const axes = [0, 1].map((axis) => {
      const [a, b] = [free.length, 1].map((columns) => Matrix.zeros(counted.length, columns));
      counted.forEach(({ ids, measurement, sigmas }, row) => {
        b.set(row, 0, measurement[axis] / sigmas[axis]);
        ids.forEach((id, at) => {
          const slope = (at === ids.length - 1 ? 1 : -1) / sigmas[axis];
          if (free.includes(id)) a.set(row, free.indexOf(id), slope);
          else b.set(row, 0, b.get(row, 0) - slope * held.get(id)[axis]);
        });
      });
      return free.length > 0 ? solve(a, b).to1DArray() : [];
    });
    return (id) => held.get(id) ?? axes.map((axis) => axis[free.indexOf(id)]);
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

test('after any additions, removals, marginalisations and failures, the results equal a dense solve', () => {
  const seen = { compared: 0, loose: 0, early: 0, late: 0 };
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

        if (random.below(6) === 0) {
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
        const summary = solver.update();
        for (const id of leaving) history.vertices.get(id).isGone = true;
        committed = history;
        expect(summary).toMatchObject({ status: 'converged', waiting: history.waiting() });
        const expected = history.solve(solver);
        expect(solver.chi2()).toBeCloseTo(history.chi2(expected), 6);
        expectClose(
          history.present().flatMap((id) => solver.estimate(id)),
          history.present().flatMap(expected),
          1e-8,
        );
        expect(solver.vertexCount).toBe(history.present().length);
        seen.compared++;
        if (history.looseParts().length > 0) seen.loose++;
      }
    }),
    { seed: 12, numRuns: 80 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(100);
});
