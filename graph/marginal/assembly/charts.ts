import type { Doubles, Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';

/** How a marginal prior's coordinates y change with its members' increments δ: a member has y = A·δ + B·δ_leader. */
@unmanaged
export class Charts {
  /** By member, where its y and its δ start. One more of each ends the last. */
  rows!: Ints;
  columns!: Ints;
  /** By member, the position of its leader, or −1 if it has no B. */
  leaders!: Ints;
  /** The rows of each member's [A B], end to end. */
  slopes!: Doubles;

  @inline heightOf(member: i32): i32 {
    return this.rows[member + 1] - this.rows[member];
  }

  /** The length of a member's δ, which is 0 for none. */
  @inline sizeOf(member: i32): i32 {
    return member < 0 ? 0 : this.columns[member + 1] - this.columns[member];
  }
}
