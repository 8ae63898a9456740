import { definiteness } from '../../blockmatrix/dense/cholesky.ts';
import { triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { FREE, HELD, WAITING, type LinearModel, type Role } from '../linear/resumed/linear-model.ts';
import type { Support } from './support.ts';

/** The role that a vertex should have. `hasLost` says whether this update has removed any edge. */
export function roleOf(model: LinearModel, support: Support, vertex: number, hasLost: boolean): Role {
  if (!model.points.has(vertex)) return WAITING;
  if (support.isHeld(vertex)) return HELD;
  if (support.isCertain(vertex)) return FREE;
  if (model.priors.of(vertex).length > 0) return model.isAlone(vertex) ? WAITING : FREE;
  if (model.role(vertex) === FREE && !hasLost) return FREE;
  return isPinned(model, vertex) ? FREE : WAITING;
}

/** Whether the vertex's edges would determine it if all other vertices were held. Their weights do not matter. */
function isPinned({ store, incidence, edges, factor }: LinearModel, vertex: number): boolean {
  const { f64 } = factor.heap.arena;
  const size = store.vertices.type(vertex).dimension;
  const packed = new Float64Array(triangleSize(size));
  let equations = 0;
  for (const edge of incidence.of(vertex)) {
    if (!edges.has(edge)) continue;
    const position = store.edges.ends(edge).indexOf(vertex);
    const { shape, address } = edges.term(edge);
    const block = (address + shape.blocks[position][position]) >>> 3;
    let trace = 0;
    for (let at = 0; at < size; at++) trace += f64[block + at * (size + 1)];
    if (!(trace > 0)) continue;
    equations += store.edges.table(edge).dimension;
    for (let row = 0, to = 0; row < size; row++) {
      for (let column = row; column < size; column++) packed[to++] += f64[block + row * size + column] / trace;
    }
  }
  return equations >= size && definiteness(packed, 0, size) === 'definite';
}
