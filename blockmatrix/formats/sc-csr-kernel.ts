/** SC-CSR on the CPU, where a slice's lanes are those of SIMD registers. */

import { DenseVector } from '../dense-vector.ts';
import type { Packed } from '../packed/pattern.ts';
import type { Arena } from '../wasm/arena.ts';
import type { FunctionBuilder } from '../wasm/function.ts';
import { ModuleBuilder, programsBySize } from '../wasm/module.ts';
import { F64x2, I32 } from '../wasm/values.ts';
import { decode, encodedBytes } from './encoding.ts';
import type { Format } from './format.ts';
import { range, Rows } from './rows.ts';
import { CLASS_LANES, ScCsr } from './sc-csr.ts';
import { SLICE } from './slices.ts';

/** Lanes that are summed at once, in pairs. No row has more. */
const PART = 8;

interface Kernel {
  /** `sources` and `targets` hold the addresses of each value's entry of x, and of each row's entry of y. */
  multiply(slices: number, starts: number, firsts: number, values: number, sources: number, targets: number): void;
}

export function scCsrFormat(matrix: Packed, arena: Arena): Format {
  const { rows, columns } = matrix.pattern;
  const encoding = new ScCsr(new Rows(matrix));
  const { starts, firsts, order, columns: indices } = encoding.indices;
  // Padding is in row and column −1, so each vector has a spare entry in front, and the kernel needs no branch.
  const [input, output] = [columns, rows].map(({ length }) => new DenseVector(arena, length + 1).address + 8);
  const place = (integers: Int32Array) => {
    const address = arena.allocate(integers.byteLength, 'its operands');
    arena.integers(address, integers.length).set(integers);
    return address;
  };
  const values = DenseVector.from(arena, encoding.values).address;
  const [startsAt, firstsAt] = [starts, firsts].map(place);
  const sources = place(indices.map((column) => input + 8 * column));
  const targets = place(order.map((row) => output + 8 * row));
  const kernel = arena.instance(program());
  return {
    bytes: encodedBytes(encoding),
    multiplyInto(y, x) {
      arena.f64.set(x, input >>> 3);
      kernel.multiply(starts.length - 1, startsAt, firstsAt, values, sources, targets);
      y.set(arena.doubles(output, rows.length));
    },
    toPacked: () => decode(encoding, { rows, columns }),
  };
}

const program = programsBySize(() => {
  const module = new ModuleBuilder();
  return module.compile<Kernel>({
    multiply: module.procedure('multiplySlices', (f, slices, starts, firsts, values, sources, targets) => {
      f.for(0, slices.mul(4), 4, (slice) => {
        const [begin, end] = [0, 4].map((next) => f.let(I32.load(starts.add(slice), next)));
        const height = f.let(I32.load(firsts.add(slice), 4).sub(I32.load(firsts.add(slice))));
        const multiplySlice = (lanes: number) =>
          f.for(begin, begin.add(SLICE), PART, (first) => {
            const sums = sumPart(f, values.add(first.mul(8)), sources.add(first.mul(4)), sources.add(end.mul(4)));
            storeRows(f, sums, lanes, targets);
            f.increase(targets, (4 * PART) / lanes);
          });
        const cases = CLASS_LANES.map((lanes) => [SLICE / lanes, () => multiplySlice(lanes)] as const);
        f.switch(height, cases.slice(0, -1), cases[cases.length - 1][1]);
      });
    }),
  });
});

function sumPart(f: FunctionBuilder, values: I32, sources: I32, end: I32): F64x2[] {
  const sums = range(PART / 2).map(() => f.let(F64x2.of(0)));
  const value = f.let(values);
  f.for(sources, end, 4 * SLICE, (source) => {
    sums.forEach((sum, pair) => {
      const x = F64x2.gather(I32.load(source, 8 * pair), I32.load(source, 8 * pair + 4));
      f.set(sum, sum.add(x.mul(F64x2.load(value, 16 * pair))));
    });
    f.increase(value, 8 * SLICE);
  });
  return sums;
}

function storeRows(f: FunctionBuilder, sums: readonly F64x2[], lanes: number, targets: I32): void {
  const total = (pairs: F64x2[]) => f.let(pairs.reduce((sum, pair) => sum.add(pair))).sum();
  for (let row = 0; row < PART / lanes; row++) {
    const sum =
      lanes === 1 ? sums[row >> 1].lane(row & 1) : total(sums.slice((row * lanes) / 2, ((row + 1) * lanes) / 2));
    f.store(I32.load(targets, 4 * row), 0, sum);
  }
}
