/** The cost model of a factorisation. The passes that analyse one import it too. */

// What a front costs besides its arithmetic, in flops. Chosen on the batch benchmark, which is flat around them.
export const FRONT_COST = 1500;
/** An entry of the update matrix is cleared, written and added to the parent. */
export const UPDATE_ENTRY_COST = 12;
/** An entry of the panel is cleared, kept, and read by the solves. */
export const PANEL_ENTRY_COST = 20;

/** The flops of eliminating so many columns with so many rows below them. */
export function frontFlops(columns: number, rows: number): number {
  return columns * ((columns * columns) / 3 + columns * rows + rows * rows);
}

/** The time that a front takes in all, in the same unit. */
export function frontCost(columns: number, rows: number): number {
  const entries = PANEL_ENTRY_COST * columns * (columns / 2 + rows) + (UPDATE_ENTRY_COST * rows * rows) / 2;
  return FRONT_COST + entries + frontFlops(columns, rows);
}
