import { normalizeQuaternion } from '../../graph/poses/rotations.ts';
import { GraphStore } from '../../graph/store.ts';
import { Pose3 } from '../../graph/vertices.ts';
import type { ReadOptions } from '../format.ts';
import { LIMITS } from '../limits.ts';
import { countedFromHere, Source } from '../source.ts';
import { quote, type Scanner } from '../text/scanner.ts';
import type { TextFile } from '../text/text-file.ts';
import { isEpochInNanoseconds, isUnit, quaternionOrderIn, type Layout } from './layouts.ts';
import { headOf, withBlanks, type TableHead } from './table.ts';

/** A `Pose3` for each row, with its time if it has one, and no edges. Ids count the rows from 0. O(bytes). */
export function readTrajectory(files: readonly TextFile[], layout: Layout, options: ReadOptions): GraphStore {
  const heads = files.map(headOf);
  const source = new Source(files.map((file, at) => withBlanks(file, heads[at])));
  const reader = new TrajectoryReader(source, layout);
  let file = 0;
  for (const [scanner, linesBefore] of source.scanners(options.onProgress))
    reader.readFile(scanner, linesBefore, heads[file++]);

  const { store } = reader;
  if (store.vertices.slots.count === 0) source.refuse(`no line is a ${layout.title} row (${layout.contents}).`, 0);
  const warnings = source.warnings(options.strict);
  const lines = source.withoutText();
  store.origin = { format: layout.name, warnings, locate: lines.locate.bind(lines) };
  return store;
}

class TrajectoryReader {
  readonly store = new GraphStore();
  private readonly source: Source;
  private readonly layout: Layout;
  private readonly numbers: Float64Array;

  constructor(source: Source, layout: Layout) {
    this.source = source;
    this.layout = layout;
    this.numbers = new Float64Array(layout.columns);
  }

  readFile(scanner: Scanner, linesBefore: number, head: TableHead): void {
    const { layout, numbers } = this;
    const unit = this.checkHead(head, linesBefore + head.headings.length + 1);
    let width: number | undefined;
    while (scanner.nextLine()) {
      if (scanner.line <= head.headings.length || !scanner.hasField()) continue;
      const start = scanner.at;
      const count = scanner.numbersInto(numbers);
      if (count < layout.columns || (count > layout.columns && !layout.isOpenEnded)) {
        const advice = count < layout.columns ? ' Is the line cut short?' : '';
        scanner.refuse(
          `a ${layout.title} row needs ${layout.columns} numbers (${layout.contents}), found ${count}.${advice}`,
        );
      }
      // An empty field has become a blank, so only the count shows that the numbers after it have moved up.
      if (count !== (width ??= count)) scanner.refuse(`the row has ${count} numbers, but the first has ${width}.`);
      const line = linesBefore + scanner.line;
      const vertex = this.addPose(line);
      scanner.at = start;
      if (unit) this.setTime(vertex, unit === 'seconds' ? numbers[0] : secondsOf(scanner.field()), line);
    }
  }

  /** Warns of what does not go with the format, and returns the unit of the times. */
  private checkHead({ headings, rows, isDelimited, splitField }: TableHead, line: number): Layout['timeUnit'] {
    const { title, timeUnit, quaternionOrder } = this.layout;
    if (splitField) this.source.refuse(`${quote(splitField)} is not one number. Do not group thousands.`, line);
    if (!timeUnit || rows.length === 0) return timeUnit;
    const named = quaternionOrderIn(headings);
    const order = `the quaternions are read as ${title}'s, ${quaternionOrder}`;
    if (named && named !== quaternionOrder) this.warn(`${order}, but the header says ${named}`, line);
    else if (!named && isDelimited && timeUnit === 'seconds')
      this.warn(`${order}, though blanks do not separate the fields`, line);

    const isEpoch = isEpochInNanoseconds(rows[0][0]);
    const unit = isEpoch ? 'nanoseconds' : rows.some(([time]) => time % 1) ? 'seconds' : timeUnit;
    if (unit !== timeUnit) this.warn(`the times are read as ${unit}, though ${title} has ${timeUnit}`, line);
    return unit;
  }

  private addPose(line: number): number {
    const { source } = this;
    const { vertices } = this.store;
    const pose =
      this.layout.pose(Array.from(this.numbers)) ??
      source.refuse(
        'the matrix is not a rotation and a translation. Has it a scale, or is it stored by columns?',
        line,
      );
    if (!isUnit(pose.slice(3))) {
      const advice = `Are the columns ${this.layout.contents}?`;
      const wording = 'the quaternion is far from unit length, and is normalised';
      source.warn(wording, line, (count) => `${wording} (${countedFromHere(count, 'row')}). ${advice}`);
    }
    const estimate = Float64Array.from(pose);
    const fault = normalizeQuaternion(estimate, 3);
    if (fault) source.refuse(`${fault}.`, line);
    const id = vertices.slots.count;
    if (id === LIMITS.vertices) source.refuse(`there are more poses than the limit of ${LIMITS.vertices}.`, line);
    const vertex = vertices.add(Pose3, id, line);
    vertices.setEstimate(vertex, estimate);
    return vertex;
  }

  private setTime(vertex: number, time: number, line: number): void {
    const { times } = this.store.vertices;
    const before = times.get(vertex - 1) ?? -Infinity;
    times.set(vertex, time);
    if (time > before) return;
    const wording = `the time ${time < before ? 'is earlier than' : 'repeats'} that of the row before`;
    this.source.warn(wording, line, (count) => `${wording} (${countedFromHere(count, 'row')}).`);
  }

  private warn(wording: string, line: number): void {
    this.source.warn(wording, line, () => `${wording}.`);
  }
}

/** Moves the decimal point in the text, since a number of nanoseconds beyond 2⁵³ would be rounded before the division. */
function secondsOf(nanoseconds: string): number {
  const [digits, exponent = '0'] = nanoseconds.replace(',', '.').replaceAll('−', '-').split(/e/i);
  return Number(`${digits}e${BigInt(exponent) - 9n}`);
}
