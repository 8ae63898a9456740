/** Finds the motions of bodies that no constraint resists. */

import { nullSpace, orthonormal } from '../../blockmatrix/dense/qr.ts';
import { divided, type Rows } from '../../blockmatrix/dense/rows.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import { blockNullSpace } from '../../factor/null-space.ts';
import { entryKinds } from '../../graph/symmetry/motions.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import type { Constraint } from './bodies.ts';
import { columnScales, pinRows, significant } from '../../graph/symmetry/constraints.ts';
import { stoppingColumns } from './pins.ts';

/** How one body can move. */
export interface Mobility {
  /** A basis of its motions while all other bodies stand still, and the entries that stop those. */
  readonly own: Rows;
  readonly ownStops: readonly number[];
  /** Motions that span what it does together with others, and its share of the entries that stop those. */
  readonly joint: Rows;
  readonly jointStops: readonly number[];
}

/** `types` are those of the bodies' seeds. It spoils the constraints. */
export function mobilities(types: readonly VertexType[], constraints: readonly Constraint[]): Mobility[] {
  const rowsOf = types.map((): number[][] => []);
  for (const constraint of constraints)
    for (const [body, rows] of constraint) for (const row of rows) rowsOf[body].push(row);
  const scales = types.map((type, body) => columnScales(type, rowsOf[body]));
  rowsOf.forEach((rows, body) => rows.forEach((row) => scales[body].forEach((scale, at) => (row[at] /= scale))));

  const own = types.map(({ dimension }, body) => nullSpace(rowsOf[body], dimension));
  const stops = own.map((moves, body) => stoppingColumns(moves, (at) => entryKinds(types[body])[at] === 'turn'));
  const held = stops.map((entries, body): Constraint => new Map([[body, pinRows(entries, types[body].dimension)]]));
  const layout = new Layout(types.map(({ dimension }) => dimension));
  const joint = types.length > 1 ? blockNullSpace(layout, [...constraints, ...held]) : { vectors: [] };
  const kinds = types.flatMap((type) => entryKinds(type));
  const columns = new Set(joint.stops ?? stoppingColumns(joint.vectors, (at) => kinds[at] === 'turn'));

  return types.map(({ dimension }, body) => {
    const start = layout.start(body);
    const parts = joint.vectors.map((motion) => motion.slice(start, start + dimension));
    return {
      own: own[body].map((move) => unscaled(move, scales[body])),
      ownStops: stops[body],
      joint: orthonormal(parts, 1).map((move) => unscaled(move, scales[body])),
      jointStops: scales[body].flatMap((_, entry) => (columns.has(start + entry) ? [entry] : [])),
    };
  });
}

function unscaled(move: readonly number[], scales: readonly number[]): number[] {
  return divided(significant(move), scales);
}
