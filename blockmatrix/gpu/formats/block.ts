import type { Layout } from '../../layout.ts';
import { uniformSize, type Packed } from '../../packed/pattern.ts';
import { transpose } from '../../packed/transpose.ts';
import { uploadReals, type Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { segmentSearchCode } from '../segments.ts';
import { bytesOf } from '../shader.ts';
import type { GpuFormat } from './format.ts';

/** Compressed block rows, with one index a block and one thread a scalar row. */
export function block(job: Job, matrix: Packed, arithmetic: Arithmetic): GpuFormat {
  const { rows, columns } = matrix.pattern;
  const { pattern, values } = transpose(matrix);
  const [height, width] = [uniformSize(rows), uniformSize(columns)];
  const keep = (indices: Int32Array) => job.keep(job.upload('u32', indices));
  const boundaries = (layout: Layout) => keep(new Int32Array(layout.count + 1).map((_, at) => layout.start(at)));
  const read = {
    values: job.keep(uploadReals(job, arithmetic, values)),
    starts: keep(pattern.start),
    blockColumns: keep(pattern.blockRows),
    ...(!(height && width) && { offsets: keep(pattern.columnOffsets) }),
    ...(!height && { tops: boundaries(rows) }),
    ...(!width && { lefts: boundaries(columns) }),
  };
  const declarations = arithmetic.code + (height ? '' : segmentSearchCode('blockOf', 'tops[at]'));
  const body = /* wgsl */ `
    let block = ${height ? `thread / ${height}` : 'blockOf(thread, p.blockRows)'};
    let row = thread - ${height ? `block * ${height}` : 'tops[block]'};
    let height = ${height ? `${height}u` : 'tops[block + 1] - tops[block]'};
    var offset = ${height && width ? `starts[block] * ${height * width}` : 'offsets[block]'};
    var sum = Real();
    for (var entry = starts[block]; entry < starts[block + 1]; entry++) {
      let left = ${width ? `blockColumns[entry] * ${width}` : 'lefts[blockColumns[entry]]'};
      let width = ${width ? `${width}u` : 'lefts[blockColumns[entry] + 1] - left'};
      for (var k = 0u; k < width; k++) { sum = add(sum, mul(values[offset + row * width + k], x[left + k])); }
      offset += height * width;
    }
    y[thread] = sum;`;
  const shader = {
    name: 'block rows',
    threads: rows.length,
    parameters: { blockRows: rows.count },
    declarations,
    body,
  };
  return {
    bytes: bytesOf(Object.values(read)),
    multiplyInto: (later, y, x) => later.dispatch({ ...shader, read: { ...read, x }, write: { y } }),
  };
}
