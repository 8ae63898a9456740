/** Adds a term to a factor, or takes one off, without refactorising: the thesis's omega update, one rank at a time. */

import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { squareRoot } from '../../blockmatrix/dense/cholesky.ts';
import { tabulate, type Rows } from '../../blockmatrix/dense/rows.ts';
import { ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import { rankOne, ROTATION_BYTES } from '../../blockmatrix/kernels/rank-one.ts';
import { STRIP_ROWS, triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { FrontCode } from '../cholesky/front-code.ts';
import { FRONT, WORK } from '../cholesky/records.ts';
import { forEntries } from '../cholesky/substitute.ts';
import { NO_FRONT } from '../covariance/front-tree.ts';
import type { Forest } from './forest.ts';
import { LEFT_OUT, type DenseTerm, type TermShape } from './term.ts';
import type { Variables } from './variables.ts';

/** What one rank costs, as `frontCost` counts, for a front, an entry of its panel and one of its update matrix. */
const RANK_COST = { front: 600, panelEntry: 12, updateEntry: 3.5 };

/** A downdate leaves the rounding of the old diagonal behind, so with less of that left, the loss would be underestimated. */
const LEAST_DIAGONAL = 0.1;

/** A term that comes (+1) or goes (−1). */
export interface Change {
  readonly sign: 1 | -1;
  readonly shape: TermShape;
  readonly variables: readonly number[];
  readonly values: DenseTerm;
}

interface Kernel {
  /** Takes the front's part out of `vector`, whose last entry is the right-hand side's, and puts back the remainder. */
  updateFront(work: number, front: number, vector: number, rhs: number, rotations: number, sign: number): number;
}

export class RankUpdater {
  private readonly forest: Forest;
  private readonly variables: Variables;
  /** Zero between updates. */
  private vector: DenseVector;
  private rotations = 0;

  constructor(forest: Forest, variables: Variables) {
    this.forest = forest;
    this.variables = variables;
    this.vector = new DenseVector(forest.workspace.arena, 0);
  }

  /** The path that a term's change takes, if the factor's structure has room for the term. */
  pathFor(variables: readonly number[]): number[] | undefined {
    const { forest } = this;
    const present = variables.filter((variable) => variable !== LEFT_OUT);
    const fronts = present.map((variable) => forest.frontOf(variable));
    if (fronts.includes(NO_FRONT)) return undefined;
    let front = fronts.find((own) => present.every((variable) => forest.has(own, variable))) ?? NO_FRONT;
    const path = [];
    for (; front !== NO_FRONT; front = forest.parentOf(front)) path.push(front);
    return path.length > 0 ? path : undefined;
  }

  costOfOneRank(path: readonly number[]): number {
    return path.reduce((sum, front) => {
      const columns = this.forest.get(front, FRONT.columns);
      const rows = this.forest.get(front, FRONT.rows);
      const panel = RANK_COST.panelEntry * columns * (columns / 2 + rows);
      return sum + RANK_COST.front + panel + (RANK_COST.updateEntry * rows * rows) / 2;
    }, 0);
  }

  /** If this returns false, the path has to be refactorised. */
  apply(change: Change, roots: Rows, path: readonly number[]): boolean {
    const { forest, variables } = this;
    const { arena, address: work } = forest.workspace;
    this.reserve();
    const kernel = arena.instance(program());
    const { vector } = this;
    const rhs = vector.address + 8 * (vector.length - 1);
    let ok = true;
    for (const root of roots) {
      this.forEntries(change, (entry, index) => {
        vector.values[index] = root[entry];
        const { values } = variables.diagonal;
        const before = values[index];
        values[index] += change.sign * root[entry] ** 2;
        if (values[index] < LEAST_DIAGONAL * before) ok = false;
      });
      arena.f64[rhs >>> 3] = root[change.values.size];
      for (const front of path) {
        if (!kernel.updateFront(work, front, vector.address, rhs, this.rotations, change.sign)) ok = false;
        forest.passes.markUnsolved(forest.state, front);
      }
    }
    arena.f64[rhs >>> 3] = 0;
    for (const front of path) this.takeOffOwnBlocks(change, front);
    return ok;
  }

  /** An update matrix must not have the term's blocks among later variables: their own fronts assemble those. */
  private takeOffOwnBlocks({ sign, shape, variables, values }: Change, front: number): void {
    const { forest } = this;
    const places: { entry: number; row: number }[] = [];
    let rows = 0;
    for (let at = forest.get(front, FRONT.pivotCount); at < forest.get(front, FRONT.variableCount); at++) {
      const own = variables.indexOf(forest.variable(front, at));
      if (own >= 0) {
        const first = shape.sizes.slice(0, own).reduce((sum, size) => sum + size, 0);
        for (let entry = 0; entry < shape.sizes[own]; entry++) places.push({ entry: first + entry, row: rows + entry });
      }
      rows += this.variables.size(forest.variable(front, at));
    }
    const { f64 } = forest.workspace.arena;
    const indexOf = (row: number, column: number) =>
      (forest.get(front, FRONT.update) + triangleOffset(row, column)) >>> 3;
    places.forEach(({ entry, row: column }, at) => {
      for (const lower of places.slice(at))
        f64[indexOf(lower.row, column)] -= sign * values.matrix[lower.entry * values.size + entry];
      f64[indexOf(rows, column)] -= sign * values.rhs[entry];
    });
  }

  private forEntries({ shape, variables }: Change, body: (entry: number, index: number) => void): void {
    for (let own = 0, first = 0; own < variables.length; first += shape.sizes[own++]) {
      if (variables[own] === LEFT_OUT) continue;
      for (let at = 0; at < shape.sizes[own]; at++) body(first + at, this.variables.start(variables[own]) + at);
    }
  }

  private reserve(): void {
    const { arena } = this.forest.workspace;
    const length = this.variables.solution.length + 1;
    if (this.vector.length >= length) return;
    this.rotations = arena.allocate(ROTATION_BYTES * (length + STRIP_ROWS));
    this.vector = new DenseVector(arena, length);
  }
}

/**
 * Vectors [w, c] with Σ w·wᵀ the term's matrix and Σ c·w its right-hand side, by Cholesky with diagonal pivoting.
 * Nothing if there are none, as for a matrix that is not semidefinite.
 */
export function squareRoots({ size, matrix, rhs }: DenseTerm): number[][] | undefined {
  const { root, rest } = squareRoot(
    tabulate(size, size + 1, (row, column) => (column < size ? matrix[row * size + column] : rhs[row])),
  );
  const scales = rest.map((_, at) => Math.sqrt(Math.abs(matrix[at * size + at])));
  scales.push(root.reduce((sum, row) => sum + Math.abs(row[size]), 0));
  const isSpent = (row: number[], own: number) =>
    row.every((entry, at) => Math.abs(entry) <= size * ROUNDING * scales[own] * scales[at]);
  return rest.every(isSpent) ? root : undefined;
}

const program = programsBySize(() => shelved('rank update', generate));

function generate() {
  const module = new ModuleBuilder();
  const rotate = rankOne(module);
  const parameters = [I32, I32, I32, I32, I32, F64] as const;
  const updateFront = module.function('updateFront', parameters, (f, work, address, vector, rhs, rotations, sign) => {
    const front = new FrontCode(f, work, address);
    const [top, bottom] = [WORK.top, WORK.bottom].map((field) => f.let(I32.load(work, field)));
    const take = (to: I32, from: I32) => {
      f.store(to, 0, F64.load(from));
      f.store(from, 0, F64.of(0));
    };
    const ends = [
      forEntries(f, top, vector, (body) => front.forPivots(body), take),
      forEntries(f, bottom, vector, (body) => front.forRowVariables(body), take),
    ];
    for (const end of ends) for (const offset of [0, 16]) f.store(end, offset, F64x2.of(0));
    f.store(ends[1], 0, F64.load(rhs));
    const ok = f.call(
      rotate,
      front.panel,
      front.columns,
      front.rows.add(1),
      front.update,
      top,
      bottom,
      rotations,
      sign,
    );
    const putBack = (from: I32, to: I32) => f.store(to, 0, F64.load(from));
    f.store(rhs, 0, F64.load(forEntries(f, bottom, vector, (body) => front.forRowVariables(body), putBack)));
    return ok;
  });
  return module.compile<Kernel>({ updateFront });
}
