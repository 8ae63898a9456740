import { emptyInts, ints, lengthened, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import type { Link } from '../../cholesky/assembly/records.ts';
import type { Forest } from './forest.ts';

/**
 * This share of a prediction follows the order of the variables, and the rest their links. Against links alone, that cuts
 * the work of replaying sphere2500 to a quarter and that of torus3D to a half, and leaves it as it is on towns and garages.
 */
const IN_ORDER_SHARE = 0.85;
/** A variable that has been among the newest within so many changes lies behind. */
const RECENT_CHANGES = 4;

/**
 * Predicts which variables the next changes will meet. Variables are numbered as they come, and a robot that has come back
 * to one tends to go on along its old track, forwards or backwards.
 */
export class Lookahead {
  private readonly forest: Forest;
  private change: i32 = RECENT_CHANGES;
  /** By variable, the last change at which it was among the newest, and the last at which it was predicted. */
  private newestAt: Ints = ints(0);
  private foundAt: Ints = ints(0);
  private found: Ints = ints(0);
  /** The scalar columns that the prediction still has room for. */
  private room: i32 = 0;

  constructor(forest: Forest) {
    this.forest = forest;
  }

  reserve(capacity: i32): void {
    this.newestAt = lengthened(this.newestAt, capacity);
    this.foundAt = ints(capacity);
  }

  /** To be called at each change. */
  note(newest: Ints): void {
    this.change++;
    for (let at = 0; at < newest.length; at++) this.newestAt[newest[at]] = this.change;
  }

  /** The newest variables, and others of about so many scalar columns, by breadth-first search. All are below `end`. */
  predict(newest: Ints, columns: i32, end: i32): Ints {
    const found = emptyInts(newest.length + columns);
    this.found = found;
    for (let at = 0; at < newest.length; at++) this.add(newest[at]);
    this.room = columns;
    const roomForLinks = i32((1 - IN_ORDER_SHARE) * columns);
    for (let at = 0; at < found.length; at++) {
      for (let other = found[at] - 1; other <= found[at] + 1 && this.room > roomForLinks; other += 2) {
        if (other >= 0 && other < end && this.liesAhead(other)) this.add(other);
      }
    }
    for (let at = 0; at < found.length; at++) {
      let link = this.forest.variable(found[at]).links;
      for (; link !== 0 && this.room > 0; link = changetype<Link>(link).next) this.add(changetype<Link>(link).other);
    }
    return found;
  }

  private liesAhead(variable: i32): bool {
    return this.forest.variable(variable).links !== 0 && this.change - this.newestAt[variable] >= RECENT_CHANGES;
  }

  private add(variable: i32): void {
    if (this.foundAt[variable] === this.change) return;
    this.found.push(variable);
    this.foundAt[variable] = this.change;
    this.room -= this.forest.variable(variable).size;
  }
}
