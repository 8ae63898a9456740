import { Matrix, pseudoInverse } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Random } from '../../datasets/simulate/random.ts';
import { withPasses } from '../../graph/marginal/passes.ts';

test('the rows that an elimination leaves are those outside the span of its columns, for any pattern of blocks', () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = new Random(seed);
    // Some are wide enough to be reduced in panels.
    const scale = seed % 25 === 0 ? 10 : 1;
    const sizes = Array.from({ length: 2 + random.below(9) }, () => scale * (1 + random.below(3)));
    const count = 1 + random.below(sizes.length - 1);
    const columnOf = (variable: number) => sizes.slice(0, variable).reduce((sum, size) => sum + size, 0);
    const width = columnOf(sizes.length);
    const [heights, starts, variables, values, dense]: [number[], number[], number[], number[], number[][]] = [
      [],
      [0],
      [],
      [],
      [],
    ];
    for (let blocks = 1 + random.below(12); blocks > 0; blocks--) {
      // A few blocks are wide, as a prior is, and most join two variables.
      const draws = Array.from({ length: random.below(6) === 0 ? 8 : 2 }, () => random.below(sizes.length));
      const own = [...new Set(draws)];
      const columns = own.flatMap((variable) =>
        Array.from({ length: sizes[variable] }, (_, at) => columnOf(variable) + at),
      );
      starts.push(variables.push(...own));
      heights.push(scale * (1 + random.below(4)));
      for (let row = 0; row < heights[heights.length - 1]; row++) {
        const entries = new Array<number>(width + 1).fill(0);
        for (const column of [...columns, width]) values.push((entries[column] = random.normal()));
        dense.push(entries);
      }
    }
    const blocks = {
      sizes: Int32Array.from(sizes),
      heights: Int32Array.from(heights),
      starts: Int32Array.from(starts),
      variables: Int32Array.from(variables),
      values: Float64Array.from(values),
    };
    const left = Array.from(withPasses((passes) => passes.eliminate(blocks, count)));

    const first = columnOf(count);
    const length = width + 1 - first;
    const [a, b] = [dense.map((row) => row.slice(0, first)), dense.map((row) => row.slice(first))].map(
      (rows) => new Matrix(rows),
    );
    const outside = Matrix.sub(b, a.mmul(pseudoInverse(a, 1e-10)).mmul(b));
    const rows = Matrix.from1DArray(left.length / length + 1, length, [...left, ...new Array<number>(length).fill(0)]);
    const error = rows.transpose().mmul(rows).sub(outside.transpose().mmul(outside));
    expect(error.norm(), `seed ${seed}`).toBeLessThan(1e-8);
  }
});
