/** The edges that a bound is made of. No edge's chi2 is negative, so a bound on some of them is one on all. */

import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import type { EdgeTable } from '../../graph/edge-store.ts';
import type { GraphStore } from '../../graph/store.ts';
import { byTable } from '../linear/edge-batch.ts';
import { chordalFormOf, constantPoses, type ChordalForm } from './chordal-form.ts';
import { certifyPasses } from './passes.ts';

/** Where a `Pose3`'s quaternion starts. */
const QUATERNION = 3;

/** One or more edges of one type. */
export interface Batch {
  readonly edges: Int32Array;
  readonly form: ChordalForm;
}

export interface Selection {
  /** The batches of the plane and those of space, which share no vertex. Neither list is empty. */
  readonly spaces: Batch[][];
  /** By the name of their type, how many of the edges do not have the chordal form. */
  readonly leftOut: Map<string, number>;
}

export function select(arena: Arena, store: GraphStore, edges: Int32Array): Selection {
  const batches: Batch[] = [];
  const leftOut = new Map<string, number>();
  for (const part of byTable(arena, edges, store.edges)) {
    const table = store.edges.table(part[0]);
    const { name } = table.type;
    const form = chordalFormOf(table.type);
    if (form && (form.space === 2 || hasUnitQuaternions(arena, store, table, form)))
      batches.push({ edges: part, form });
    else leftOut.set(name, (leftOut.get(name) ?? 0) + part.length);
  }
  const spaces = [2, 3].map((space) => batches.filter(({ form }) => form.space === space));
  return { spaces: spaces.filter(({ length }) => length > 0), leftOut };
}

/** A user's type need not normalise them, and the same formula is then another function. */
function hasUnitQuaternions(arena: Arena, { vertices }: GraphStore, table: EdgeTable, form: ChordalForm): boolean {
  const areUnit = ({ values, rows }: Pick<EdgeTable, 'values' | 'rows'>, pose: number, stride: number) =>
    certifyPasses.areUnitQuaternions(arena, values.subarray(0, rows.end * stride), pose + QUATERNION, stride);
  const poses = vertices.tables.filter(({ type }) => type.pose && table.type.vertices.includes(type));
  return (
    constantPoses(form).every((pose) => areUnit(table, pose, table.rowLength)) &&
    poses.every((own) => areUnit(own, 0, own.size))
  );
}
