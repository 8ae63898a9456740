import { dot, norm, times, transposed, type Rows } from '../../blockmatrix/dense/rows.ts';
import type { Vec3 } from '../poses/vec3.ts';
import type { GraphStore } from '../store.ts';
import type { Actions } from './actions.ts';
import { CANCELLED, constraintsOf } from './constraints.ts';

/**
 * Motions of a map that were found by trial, because some of its vertices do not say how they move, as a barometer's offset
 * does not. Each matrix has a column for each motion.
 */
export class TrialMotions {
  private readonly actions: Actions;
  private readonly center: Vec3;
  private readonly twists: Rows;
  private readonly increments: ReadonlyMap<number, Rows>;

  /** `increments` are those of the vertices that do not follow the `twists`. They have no rows where they are not known. */
  constructor(actions: Actions, center: Vec3, twists: Rows, increments: ReadonlyMap<number, Rows>) {
    this.actions = actions;
    this.center = center;
    this.twists = twists;
    this.increments = increments;
  }

  /** Whether J·δ = 0 at the estimates, for each motion δ. If not, the edge may still allow the twists with other increments. */
  areUnseenBy(store: GraphStore, edge: number): boolean {
    const { vertices } = store.edges.type(edge);
    const blocks = Array.from(
      store.edges.ends(edge),
      (vertex) => this.increments.get(vertex) ?? times(this.actions.generators(vertex, this.center), this.twists),
    );
    if (blocks.some((block, at) => block.length !== vertices[at].dimension)) return false;
    const constraints = constraintsOf(store, edge);
    const rows = constraints[0].map((_, row) => constraints.flatMap((own) => own[row]));
    return transposed(blocks.flat()).every((motion) =>
      rows.every((row) => Math.abs(dot(row, motion)) <= CANCELLED * norm(motion)),
    );
  }
}
