/** A least-squares problem ‖A·x − b‖, as blocks of rows that are each dense over a few variables. */

/** In a block's variables: this one's columns are left out. */
export const LEFT_OUT = -1;

/** Some rows [A b], one after another. Each has the entries of the variables in turn, and then the right-hand side. */
export interface RowBlock {
  /** Distinct variables, or `LEFT_OUT`. */
  readonly variables: readonly number[];
  readonly sizes: readonly number[];
  readonly height: number;
  /** Where its numbers are. They belong to whoever made the block, and are read at each factorisation. */
  readonly address: number;
}

export function rowBlockBytes(sizes: readonly number[], height: number): number {
  return 8 * height * sizes.reduce((sum, size) => sum + size, 1);
}

const NONE: readonly RowBlock[] = [];

/** A problem's blocks, listed at each of their variables. */
export class RowBlocks {
  private readonly lists: RowBlock[][] = [];

  of(variable: number): readonly RowBlock[] {
    return variable < this.lists.length ? this.lists[variable] : NONE;
  }

  add(block: RowBlock): void {
    const { lists } = this;
    for (const variable of block.variables) {
      while (lists.length <= variable) lists.push([]);
      if (variable !== LEFT_OUT) lists[variable].push(block);
    }
  }

  remove(block: RowBlock): void {
    for (const variable of block.variables) {
      if (variable !== LEFT_OUT) this.lists[variable].splice(this.lists[variable].lastIndexOf(block), 1);
    }
  }
}
