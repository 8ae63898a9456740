/** Finds the motions of bodies that no edge resists. */

import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { planCholesky } from '../../factor/cholesky/plan-matrix.ts';
import type { GraphStore } from '../../graph/store.ts';
import { GROUND, type Bodies } from './bodies.ts';
import type { Dense } from './constraints.ts';
import { orthonormal, type Direction } from './directions.ts';

/** Constraints all have length 1, so a pivot below this share of its diagonal is rounding, not a weak edge. */
const ZERO_PIVOT = 1e-11;
/** A body that moves less than this share of the largest motion stands still but for rounding. */
const STILL = 1e-7;
const GOLDEN_ANGLE = 2.399963229728653;

/** JᵀJ over the bodies' motions. With `isCoupled` false, only its diagonal blocks. */
export function stiffnessOf(
  arena: Arena,
  store: GraphStore,
  edges: Int32Array,
  bodies: Bodies,
  isCoupled: boolean,
): BlockMatrix {
  const sizes = bodies.seeds.map((seed) => store.vertices.type(seed).dimension);
  const rows = sizes.map((_, body) => body);
  const columns = [...rows];
  const products: [Dense, Dense][] = [];
  for (const edge of edges) {
    if (bodies.isSpent[edge] || store.edges.ends(edge).every((vertex) => bodies.of[vertex] === GROUND)) continue;
    const constraints = bodies.constraints(edge);
    for (const [row, left] of constraints) {
      for (const [column, right] of constraints) {
        if (isCoupled ? row < column : row !== column) continue;
        rows.push(row);
        columns.push(column);
        products.push([left, right]);
      }
    }
  }
  const coordinates = { rows: Int32Array.from(rows), columns: Int32Array.from(columns) };
  const { matrix, addresses } = BlockMatrix.withPattern(arena, new Layout(sizes), new Layout(sizes), coordinates);
  products.forEach(([left, right], at) => addGram(arena.f64, addresses[sizes.length + at] >>> 3, left, right));
  return matrix;
}

/** Adds leftᵀ·right, column by column, from `target[to]` on. */
function addGram(target: Float64Array, to: number, left: Dense, right: Dense): void {
  for (let column = 0; column < right.columns; column++) {
    for (let row = 0; row < left.columns; row++, to++) {
      for (let at = 0; at < left.rows; at++) {
        target[to] += left.values[at * left.columns + row] * right.values[at * right.columns + column];
      }
    }
  }
}

/**
 * The freedoms that take several bodies: an entry that stops each, and for each body the directions in which they move
 * it. Bodies in `isReference` are eliminated last, and a freedom that ends there is a gauge, which moves nothing.
 */
export function jointFreedoms(
  stiffness: BlockMatrix,
  isReference: Int32Array,
): { stops: Pivot[]; moves: Direction[][] } {
  const cholesky = new BlockCholesky(planCholesky(stiffness, isReference), stiffness);
  cholesky.workspace.tolerance = ZERO_PIVOT;
  cholesky.factorize();
  const stops = cholesky.heldPivots();
  const faults = stops.filter(({ variable }) => !isReference[variable]);
  const { columns } = stiffness;
  // A few arbitrary mixtures of all the freedoms span, on each body, as much as the freedoms themselves do.
  const widest = columns.sizes().reduce((most, size) => Math.max(most, size), 0);
  const mixtures = Array.from({ length: Math.min(faults.length, widest) }, (_, mixture) => {
    const motion = new DenseVector(stiffness.arena, columns.length);
    faults.forEach(({ variable, entry }, at) => {
      motion.values[columns.start(variable) + entry] = Math.cos(GOLDEN_ANGLE * (mixture + 1) ** 2 * (at + 1));
    });
    return unresisted(stiffness, cholesky, motion);
  });
  const moves = Array.from({ length: columns.count }, (_, body) => {
    const parts = mixtures.map((motion) => motion.subarray(columns.start(body), columns.start(body + 1)));
    return orthonormal(parts, STILL);
  });
  return { stops, moves };
}

/** Completes a motion of held entries to one that meets no resistance, scaled to a largest entry of 1. */
function unresisted(stiffness: BlockMatrix, cholesky: BlockCholesky, held: DenseVector): Float64Array {
  const reaction = symmetricProduct(stiffness, held);
  cholesky.solveInto(reaction, reaction);
  held.addMultiple(-1, reaction);
  held.scale(1 / held.values.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0));
  return held.values.slice();
}

function symmetricProduct({ arena, columns, index }: BlockMatrix, vector: DenseVector): DenseVector {
  const product = new DenseVector(arena, vector.length);
  const [x, y] = [vector.values, product.values];
  for (let column = 0; column < columns.count; column++) {
    for (let entry = index.begin[column]; entry < index.end[column]; entry++) {
      const row = index.rows[entry];
      for (let j = columns.start(column), at = index.addresses[entry] >>> 3; j < columns.start(column + 1); j++) {
        for (let i = columns.start(row); i < columns.start(row + 1); i++, at++) {
          y[i] += arena.f64[at] * x[j];
          if (row !== column) y[j] += arena.f64[at] * x[i];
        }
      }
    }
  }
  return product;
}
