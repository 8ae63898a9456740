/** Copies a run of lines, with the new estimates in those of vertices. */

import {
  doubles,
  emptyInts,
  ints,
  type Bytes,
  type Doubles,
  type Ints,
} from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { SPACE } from '../../text/assembly/ascii.ts';
import { cursor, NO_ID } from '../../text/assembly/cursor.ts';
import { FIELD_BYTES, output, type Output } from '../../text/assembly/output.ts';
import { Forms, type Recipe } from './forms.ts';

/** As in rewriter.ts. */
const REMOVED = -1;

/** Without a recipe, a line stays as it is. */
class Form {
  /** Whether it does so only while its edge is in the graph. */
  needsOwner!: bool;
  recipe!: Recipe | null;
  /** The values of the vertices' table. */
  values!: Doubles | null;
}

let forms = changetype<Forms<Form>>(0);
/** By line, the vertex or the edge that it defined, and by vertex, where its values start. */
let owners = changetype<Ints>(0);
let offsets = changetype<Ints>(0);
let estimate = changetype<Doubles>(0);
/** The text up to here is in the output. */
let copied: usize = 0;

export function beginRewriting(lineCount: i32, vertexOffsets: Ints, largestSize: i32): void {
  forms = new Forms<Form>();
  owners = ints(lineCount + 1, REMOVED);
  offsets = vertexOffsets;
  estimate = doubles(largestSize);
}

/** Gives the lines to the vertices or edges that have all the `wanted` flags. Returns those of them that have no line. */
export function markOwners(lines: Ints, flags: Bytes, wanted: i32): Ints {
  const others = emptyInts(lines.length);
  for (let owner = 0; owner < lines.length; owner++) {
    if ((flags[owner] & wanted) !== wanted) continue;
    if (lines[owner] > 0) owners[lines[owner]] = owner;
    else others.push(owner);
  }
  return others;
}

export function ownerOf(line: i32): i32 {
  return owners[line];
}

export function learnEdit(word: Bytes, form: Form): void {
  forms.add(word, form);
}

/** Starts behind the cursor's line, and stops at the end of the last usual one, or of `lastLine`. */
export function rewriteRun(linesBefore: i32, lastLine: i32): Output {
  copied = cursor.lineEnd();
  for (let at = cursor.at; linesBefore + cursor.line < lastLine && cursor.nextLine(); at = cursor.at) {
    if (rewriteLine(owners[linesBefore + cursor.line])) continue;
    cursor.backTo(at);
    break;
  }
  output.copy(copied, cursor.lineEnd());
  return output;
}

/** False, and nothing is written, if it is unusual or the output is full. */
function rewriteLine(owner: i32): bool {
  if (!cursor.hasField()) return true;
  const form = forms.find();
  if (!form || (form.needsOwner && owner === REMOVED)) return false;
  const recipe = form.recipe;
  const values = form.values;
  return recipe && values ? rewriteVertex(recipe, values, offsets[owner]) : true;
}

function rewriteVertex(recipe: Recipe, values: Doubles, offset: i32): bool {
  const places = recipe.places;
  if (!output.hasRoom(i32(cursor.end - copied) + FIELD_BYTES * places.length) || cursor.id() === NO_ID) return false;
  const from = cursor.at;
  if (!recipe.read(estimate, 0)) return false;
  let same = 0;
  while (same < places.length && reinterpret<i64>(estimate[same]) === reinterpret<i64>(values[offset + same])) same++;
  if (same === places.length) return true;
  output.copy(copied, from);
  copied = cursor.at;
  for (let field = 0; field < places.length; field++) {
    output.byte(SPACE);
    output.number(values[offset + places[field]]);
  }
  return true;
}
