/** Covariances for programs to read. They come in pieces, because the whole may be longer than a string can be. */

import { covarianceFields, type Covariances } from './report.ts';

const BLOCKS_PER_PIECE = 1000;

export const COVARIANCE_FORMATS = { json: toJson, csv: toCsv };

/** One line for each block, after the summary's fields. */
function* toJson(covariances: Covariances, summary: object): Iterable<Uint8Array> {
  const { blocks, ...rest } = covarianceFields(covariances);
  const head = JSON.stringify({ ...summary, ...rest, blocks: [] }, undefined, 2);
  yield Buffer.from(head.slice(0, head.lastIndexOf(']')));
  yield* inPieces(blocks, (block, at) => `${at === 0 ? '' : ','}\n    ${JSON.stringify(block)}`);
  yield Buffer.from('\n  ]\n}\n');
}

/** One line for each block. Its entry (i, j) is under `c_i_j`, and a smaller block leaves some cells empty. */
function* toCsv({ blocks }: Covariances): Iterable<Uint8Array> {
  const size = blocks.reduce((largest, { order }) => Math.max(largest, order.length), 0);
  const places = Array.from({ length: size * size }, (_, at) => [Math.floor(at / size), at % size]);
  const names = places.map(([i, j]) => `c_${i}_${j}`);
  yield Buffer.from(`row,column,convention,order,frame,columnOrder,columnFrame,${names.join()}\n`);
  yield* inPieces(blocks, ({ row, column, convention, order, frame, columnOrder, columnFrame, values }) => {
    const texts = [order.join(' '), frame, columnOrder.join(' '), columnFrame].map(quoted);
    return `${[row, column, convention, ...texts, ...places.map(([i, j]) => values[i]?.[j])].join()}\n`;
  });
}

function quoted(text: string): string {
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function* inPieces<Block>(
  blocks: readonly Block[],
  format: (block: Block, at: number) => string,
): Iterable<Uint8Array> {
  for (let first = 0; first < blocks.length; first += BLOCKS_PER_PIECE) {
    const lines = blocks.slice(first, first + BLOCKS_PER_PIECE).map((block, at) => format(block, first + at));
    yield Buffer.from(lines.join(''));
  }
}
