import { MergePath, TILE } from '../../formats/merge-path.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { segmentSearchCode } from '../segments.ts';
import { LANES } from '../shader.ts';
import type { GpuFormat } from './format.ts';
import { clear, termCode, uploadEncoding, workSpace } from './upload.ts';

const ITEMS = TILE / LANES;

const DECLARATIONS = /* wgsl */ `
  var<private> firstRow: u32;
  var<workgroup> tails: array<Real, LANES>;
  var<workgroup> tailRows: array<u32, LANES>;
  ${segmentSearchCode('rowInTile', 'starts[firstRow + at]')}`;

/** A lane's first row may have begun in earlier lanes, so its *head* waits for a segmented scan of their *tails*. */
const TILES = /* wgsl */ `
  let first = min(thread * ${ITEMS}, p.entries);
  firstRow = tileRows[group];
  let headRow = firstRow + rowInTile(first, tileRows[group + 1] + 1 - firstRow);
  var row = headRow;
  var head = Real();
  var sum = Real();
  for (var at = first; at < min(first + ${ITEMS}, p.entries); at++) {
    addTerm(&sum, at, columns[at]);
    if (at + 1 < starts[row + 1]) { continue; }
    if (row == headRow) { head = sum; } else { y[rowIds[row]] = sum; }
    sum = Real();
    row++;
  }
  tailRows[lane] = row;
  tails[lane] = sum;
  for (var reach = 1u; reach < LANES; reach *= 2) {
    workgroupBarrier();
    if (lane >= reach && tailRows[lane - reach] == row) { sum = add(tails[lane - reach], sum); }
    workgroupBarrier();
    tails[lane] = sum;
  }
  workgroupBarrier();
  if (lane > 0) { head = add(tails[lane - 1], head); }
  if (row > headRow) { y[rowIds[headRow]] = head; }
  if (lane == LANES - 1) { carries[group] = sum; }`;

/** Of the tiles that carry into one row, the first adds for all. */
const CARRIES = /* wgsl */ `
  let row = tileRows[thread + 1];
  if (thread > 0 && tileRows[thread] == row) { return; }
  var sum = y[rowIds[row]];
  for (var tile = thread; tile < p.threads && tileRows[tile + 1] == row; tile++) { sum = add(sum, carries[tile]); }
  y[rowIds[row]] = sum;`;

/** One workgroup a tile. */
export function mergePath(job: Job, rows: Rows, arithmetic: Arithmetic): GpuFormat {
  const encoding = new MergePath(rows);
  const { read, bytes } = uploadEncoding(job, encoding, arithmetic);
  const carries = workSpace(job, arithmetic, encoding.carries.length);
  return {
    bytes,
    multiplyInto(later, y, x) {
      clear(later, y);
      later.dispatch({
        name: 'merge-path tiles',
        groups: carries.length,
        parameters: { entries: read.values.length },
        read: { ...read, x },
        write: { y, carries },
        declarations: termCode(arithmetic) + DECLARATIONS,
        body: TILES,
      });
      later.dispatch({
        name: 'merge-path carries',
        threads: carries.length - 1,
        read: { tileRows: read.tileRows, rowIds: read.rowIds, carries },
        write: { y },
        declarations: arithmetic.code,
        body: CARRIES,
      });
    },
  };
}
