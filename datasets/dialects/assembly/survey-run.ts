/** Skips the lines that are no news to the survey: those of a known word, unless their weights would be a witness. */

import { doubles, type Bytes, type Doubles, type Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { Forms } from '../../g2o/assembly/forms.ts';
import { isClearlyDefinite } from '../../g2o/assembly/information.ts';
import { cursor, NO_ID } from '../../text/assembly/cursor.ts';

/** A 2D edge has 3 numbers for its measurement and 6 weights, of which these are on the diagonal in g2o's order. */
const MEASURED = 3;
const WEIGHTS = 6;
const YY = 3;
const LAST = 5;

class Form {
  ids!: i32;
  isPlanar!: bool;
}

/** The witnesses that are still missing. */
class Wanted {
  weighted!: bool;
  notToroOrder!: bool;
  notG2oOrder!: bool;
}

let forms = changetype<Forms<Form>>(0);
let toroOrder = changetype<Ints>(0);
/** The last weights as they are written, the same in g2o's order if they were in TORO's, and room to work. */
let written = changetype<Doubles>(0);
let reordered = changetype<Doubles>(0);
let work = changetype<Doubles>(0);
let smallestDiagonal: f64 = 0;

/** `order` is that of TORO's weights. */
export function beginSurvey(order: Ints): void {
  forms = new Forms<Form>();
  toroOrder = order;
  written = doubles(WEIGHTS);
  reordered = doubles(WEIGHTS);
  work = doubles(WEIGHTS);
}

export function learnWord(word: Bytes, form: Form): void {
  forms.add(word, form);
}

/** Starts behind the cursor's line, and stops at the end of the last one skipped. Returns their smallest diagonal weight. */
export function surveyRun(wanted: Wanted): f64 {
  smallestDiagonal = Infinity;
  for (let at = cursor.at; cursor.nextLine(); at = cursor.at) {
    if (skipLine(wanted)) continue;
    cursor.backTo(at);
    break;
  }
  return smallestDiagonal;
}

function skipLine(wanted: Wanted): bool {
  if (!cursor.hasField()) return true;
  const form = forms.find();
  if (!form) return false;
  for (let id = 0; id < form.ids; id++) if (cursor.id() === NO_ID) return false;
  if (!form.isPlanar) return true;

  let count = -MEASURED;
  for (; cursor.hasField(); count++) {
    const value = cursor.number();
    if (value !== value) return false;
    if (count < 0 || count >= WEIGHTS) continue;
    written[count] = value;
    reordered[toroOrder[count]] = value;
  }
  if (count !== WEIGHTS) return true;
  const smallest = min(written[0], min(written[YY], written[LAST]));
  if (wanted.weighted || (wanted.notG2oOrder && smallest <= 0)) return false;
  if (wanted.notToroOrder && !isClearlyDefinite(reordered, 0, MEASURED, work)) return false;
  smallestDiagonal = min(smallestDiagonal, smallest);
  return true;
}
