import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { ResumedCholesky } from '../../../factor/resumed/resumed-cholesky.ts';
import { LEFT_OUT, TermShape, writeTerm } from '../../../factor/resumed/term.ts';
import { gridLinks } from '../ordering/graphs.ts';
import { expectClose, randomMatrix } from '../systems.ts';

/** A resumed factor, beside the plain list of what is in it. Each variable has a term of its own that keeps it definite. */
class Twin {
  readonly factor = new ResumedCholesky(new Arena());
  readonly sizes = new Map<number, number>();
  readonly terms = new Map();
  readonly random: Random;

  constructor(seed: number) {
    this.random = new Random(seed);
  }

  addVariable(variable: number, size: number) {
    this.sizes.set(variable, size);
    this.factor.addVariable(variable, size);
    this.addTerm([variable], size + 3);
  }

  removeVariable(variable: number) {
    for (const term of this.terms.keys()) if (term.variables.includes(variable)) this.removeTerm(term);
    this.factor.removeVariable(variable);
    this.sizes.delete(variable);
  }

  addTerm(variables: number[], rank: number) {
    const shape = new TermShape(variables.map((variable) => this.sizes.get(variable) ?? 2));
    const term = this.factor.addTerm({ shape, variables, address: this.factor.heap.allocate(shape.bytes) });
    this.fill(term, rank);
    return term;
  }

  removeTerm(term) {
    this.factor.removeTerm(term);
    this.factor.heap.free(term.address, term.shape.bytes);
    this.terms.delete(term);
  }

  fill(term, rank: number) {
    const size = term.shape.sizes.reduce((sum, own) => sum + own);
    const root = randomMatrix(this.random, size, rank);
    const [matrix, rhs] = [root.transpose(), randomMatrix(this.random, rank, 1)].map((right) => root.mmul(right));
    const [entries, rhsEntries] = [matrix, rhs].map((dense) => Float64Array.from(dense.to1DArray()));
    writeTerm(this.factor.heap.arena.f64, term, { size, matrix: entries, rhs: rhsEntries });
    this.terms.set(term, { matrix, rhs });
  }

  expectDenseSolution(share = 1e-8) {
    const { variables } = this.factor;
    const entriesOf = (variable, size) =>
      Array.from({ length: size }, (_, at) => (variable === LEFT_OUT ? -1 : variables.start(variable) + at));
    const entries = [...this.sizes].flatMap(([variable, size]) => entriesOf(variable, size));
    const matrix = Matrix.zeros(entries.length, entries.length);
    const rhs = Matrix.zeros(entries.length, 1);
    for (const [term, values] of this.terms) {
      const places = term.variables
        .flatMap((variable, at) => entriesOf(variable, term.shape.sizes[at]))
        .map((entry) => entries.indexOf(entry));
      places.forEach((row, i) => {
        if (row < 0) return;
        rhs.set(row, 0, rhs.get(row, 0) + values.rhs.get(i, 0));
        places.forEach(
          (column, j) => column < 0 || matrix.set(row, column, matrix.get(row, column) + values.matrix.get(i, j)),
        );
      });
    }
    expectClose(
      entries.map((entry) => variables.solution.values[entry]),
      solve(matrix, rhs).to1DArray(),
      share,
    );
    expectClose(
      entries.map((entry) => variables.diagonal.values[entry]),
      matrix.diag(),
    );
  }
}

function changeAtRandom(twin: Twin, palette: number[]) {
  const { random, sizes, terms } = twin;
  const pick = (list) => list[random.below(list.length)];
  const shared = [...terms.keys()].filter(({ variables }) => variables.length > 1);
  const choice = random.below(10);
  if (choice < 3 || sizes.size < 3) {
    const unused = Array.from({ length: sizes.size + 1 }, (_, at) => at).find((variable) => !sizes.has(variable));
    twin.addVariable(unused, pick(palette));
  } else if (choice < 7 || shared.length === 0) {
    const variables = [...new Set([0, 0, 0].map(() => pick([...sizes.keys()])))].slice(0, 2 + random.below(2));
    twin.addTerm(
      variables.length < 2 || random.below(6) === 0 ? [LEFT_OUT, ...variables] : variables,
      1 + random.below(3),
    );
  } else if (choice === 7) twin.removeTerm(pick(shared));
  else if (choice === 8) twin.removeVariable(pick([...sizes.keys()]));
  else {
    const term = pick(shared);
    twin.fill(term, 2);
    twin.factor.touchTerm(term);
  }
}

test('a resumed factor equals a fresh dense one after any sequence of changes', () => {
  const methods = new Set();
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom([3], [6], [2, 3], [1, 4, 9]), (seed, palette) => {
      const twin = new Twin(seed);
      for (let step = 0; step < 50; step++) {
        for (let changes = twin.random.below(3); changes >= 0; changes--) changeAtRandom(twin, palette);
        methods.add(twin.factor.factorize([...twin.sizes.keys()].slice(-1)).method);
        if (twin.random.below(3) > 0) continue;
        twin.factor.solve();
        twin.expectDenseSolution();
      }
    }),
    { seed: 9, numRuns: 30 },
  );
  expect([...methods]).toEqual(expect.arrayContaining(['paths', 'whole', 'rank']));
});

test('where fronts are large, terms come and go by rank updates', () => {
  const twin = new Twin(10);
  for (let variable = 0; variable < 48; variable++) twin.addVariable(variable, 6);
  const terms = gridLinks(4, 4, 3).map((link) => twin.addTerm([...link], 2));
  twin.factor.factorize();
  for (const term of [terms[5], terms[50], terms[90]]) {
    twin.removeTerm(term);
    twin.addTerm([...term.variables], 1);
    expect(twin.factor.factorize().method).toBe('rank');
    twin.factor.solve();
    twin.expectDenseSolution();
  }
  twin.removeVariable(terms[5].variables[0]);
  twin.factor.factorize();
  twin.factor.solve();
  twin.expectDenseSolution();
});

test('extending a chain refactorises only its end, and back-substitution stops where the change dies out', () => {
  const twin = new Twin(11);
  twin.addVariable(0, 1);
  for (let variable = 1; variable < 300; variable++) {
    twin.addVariable(variable, 1);
    twin.addTerm([variable - 1, variable], 1);
    expect(twin.factor.factorize([variable]).variables).toBeLessThanOrEqual(variable < 40 ? 40 : 3);
    twin.factor.solve(1e-9);
    expect(twin.factor.solved.count).toBeLessThan(60);
  }
  twin.expectDenseSolution(1e-7);
});

test('damping is added to the diagonal until it is taken off, and outlasts the growth of the vectors', () => {
  const factor = new ResumedCholesky(new Arena());
  const shape = new TermShape([1]);
  const add = (variable: number) => {
    factor.addVariable(variable, 1);
    const term = factor.addTerm({ shape, variables: [variable], address: factor.heap.allocate(shape.bytes) });
    writeTerm(factor.heap.arena.f64, term, { size: 1, matrix: Float64Array.of(4), rhs: Float64Array.of(32) });
    return term;
  };
  const solved = () => {
    factor.factorize();
    factor.solve();
    return factor.variables.solution.values[factor.variables.start(0)];
  };
  const first = add(0);
  factor.setDamping(0, [12]);
  expect(solved()).toBe(2);
  expect(factor.variables.diagonal.values[factor.variables.start(0)]).toBe(4);
  for (let variable = 1; variable < 300; variable++) add(variable);
  factor.touchTerm(first);
  expect(solved()).toBe(2);
  factor.setDamping(0, undefined);
  expect(solved()).toBe(8);
});

test('a spiral that runs along its last turn refactorises less where the variables are numbered as they come', () => {
  const [TURN, COUNT] = [40, 320];
  const refactored = (nameOf: (step: number) => number) => {
    const twin = new Twin(12);
    let sum = 0;
    for (let step = 0; step < COUNT; step++) {
      twin.addVariable(nameOf(step), 6);
      const earlier = [step - 1, step - TURN].filter((other) => other >= 0).map(nameOf);
      for (const other of earlier) twin.addTerm([other, nameOf(step)], 1);
      sum += twin.factor.factorize([...earlier, nameOf(step)]).variables;
    }
    return sum;
  };
  expect(refactored((step) => step)).toBeLessThan(0.8 * refactored((step) => (137 * step) % COUNT));
});
