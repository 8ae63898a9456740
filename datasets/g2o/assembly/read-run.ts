/**
 * Reads a run of usual lines into columns, as a graph's stores have them. A line is usual if it has the form of an earlier
 * one, and gives no cause for a warning or a refusal.
 */

import {
  emptyBytes,
  emptyDoubles,
  emptyInts,
  type Bytes,
  type Doubles,
  type Ints,
} from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { ALIVE, ESTIMATED } from '../../../graph/assembly/flags.ts';
import { Columns } from '../../assembly/columns.ts';
import { cursor, NO_ID } from '../../text/assembly/cursor.ts';
import { Forms, type Recipe } from './forms.ts';
import { isClearlyDefinite, isPlausible } from './information.ts';
import { NO_VERTEX, VertexIndex } from './vertex-index.ts';

/** The rows that a run adds to one table of a store. */
class Table {
  index!: i32;
  values!: Doubles;
  ends!: Ints;
  /** The values of a vertex without an estimate. */
  identity!: Doubles;
  /** The number of the next row. */
  rowCount!: i32;
  firstRow!: i32;
}

class EdgeForm {
  /** For each vertex, the address of its `Table`, and room for its id. */
  tables!: Ints;
  ids!: Ints;
  /** A row with the last line's information, and with the parameters that have these ids. */
  model!: Doubles;
  references!: Ints;
  /** The start and the end of each constant that must not be all zeros. */
  units!: Ints;
  dimension!: i32;
  /** Room for the information. */
  work!: Doubles;
  /** Where the model's information is written in the text, and what is known of it. */
  weightsFrom!: usize;
  weightsTo!: usize;
  isDefinite!: bool;
  /** The run that this is true in. */
  weightsRun!: i32;
}

/** Without a recipe, the lines are data that play no part. */
class Form {
  recipe!: Recipe | null;
  table!: Table | null;
  edge!: EdgeForm | null;
}

class Run {
  vertices!: Columns;
  ids!: Ints;
  flags!: Bytes;
  edges!: Columns;
  /** The places among `edges` of those whose information may not be definite. */
  doubtful!: Ints;
  /** How many lines are comments or data. */
  passiveLineCount!: i32;
  /** The last line that defines a vertex, or 0. */
  lastVertexLine!: i32;
}

let forms = changetype<Forms<Form>>(0);
let index = changetype<VertexIndex>(0);
let run = changetype<Run>(0);
/** The most vertices, and the most edges, of a run. */
let room = 0;
/** Counted from 1. */
let runNumber = 0;

export function beginReading(longestRun: i32): void {
  room = longestRun;
  runNumber = 0;
  index = new VertexIndex();
  run = {
    vertices: new Columns(room),
    ids: emptyInts(room),
    flags: emptyBytes(room),
    edges: new Columns(room),
    doubtful: emptyInts(room),
    passiveLineCount: 0,
    lastVertexLine: 0,
  };
}

export function forgetForms(): void {
  forms = new Forms<Form>();
}

export function learnForm(word: Bytes, form: Form): void {
  forms.add(word, form);
}

/** Returns its address. For vertices, `arity` is 0. */
export function newTable(tableIndex: i32, identity: Doubles, rowLength: i32, arity: i32): i32 {
  const table: Table = {
    index: tableIndex,
    values: emptyDoubles((room + 1) * rowLength),
    ends: emptyInts(room * arity),
    identity,
    rowCount: 0,
    firstRow: 0,
  };
  return changetype<i32>(table);
}

/** Call it for each table before a run. */
export function beginRows(address: i32, rowCount: i32): void {
  const table = changetype<Table>(address);
  table.values.length = 0;
  table.ends.length = 0;
  table.firstRow = rowCount;
  table.rowCount = rowCount;
}

export function rowsOf(address: i32): Table {
  return changetype<Table>(address);
}

/** For each vertex that is not from a run, in turn. */
export function noteVertex(id: i32, tableIndex: i32): void {
  index.add(id, tableIndex);
}

/** Starts behind the cursor's line, and stops at the end of the last usual one. */
export function readRun(linesBefore: i32): Run {
  runNumber++;
  run.vertices.clear();
  run.edges.clear();
  run.ids.length = 0;
  run.flags.length = 0;
  run.doubtful.length = 0;
  run.passiveLineCount = 0;
  run.lastVertexLine = 0;
  for (let at = cursor.at; cursor.nextLine(); at = cursor.at) {
    if (readLine(linesBefore + cursor.line)) continue;
    cursor.backTo(at);
    break;
  }
  return run;
}

/** False, and nothing is added, if it is unusual or the run is full. */
function readLine(line: i32): bool {
  if (!cursor.hasField()) {
    if (cursor.hasComment()) run.passiveLineCount++;
    return true;
  }
  const form = forms.find();
  if (!form) return false;
  const recipe = form.recipe;
  const table = form.table;
  const edge = form.edge;
  if (recipe && table) return edge ? readEdge(recipe, table, edge, line) : readVertex(recipe, table, line);
  run.passiveLineCount++;
  return true;
}

function readVertex(recipe: Recipe, table: Table, line: i32): bool {
  const id = cursor.id();
  const values = table.values;
  const size = table.identity.length;
  if (id === NO_ID || run.ids.length === room || !recipe.read(values, values.length) || cursor.hasField()) return false;
  const vertex = index.find(id);
  if (vertex === NO_VERTEX) addVertex(table, id, ALIVE | ESTIMATED, line);
  else {
    // An edge of this run may have named it.
    const at = vertex - (index.ids.length - run.ids.length);
    if (at < 0 || run.flags[at] !== ALIVE || index.tables[vertex] !== table.index) return false;
    const start = run.vertices.places[at] - table.firstRow * size;
    for (let entry = 0; entry < size; entry++) values[start + entry] = values[values.length + entry];
    run.flags[at] = ALIVE | ESTIMATED;
    run.vertices.lines[at] = line;
  }
  run.lastVertexLine = line;
  return true;
}

/** Its values are behind the table's. */
function addVertex(table: Table, id: i32, flags: i32, line: i32): i32 {
  run.vertices.add(table.index, table.rowCount++ * table.identity.length, line);
  run.ids.push(id);
  run.flags.push(flags);
  table.values.length += table.identity.length;
  return index.add(id, table.index);
}

function readEdge(recipe: Recipe, table: Table, form: EdgeForm, line: i32): bool {
  const model = form.model;
  if (run.edges.lines.length === room || run.ids.length + form.ids.length > room) return false;
  if (!readEnds(form, table.ends)) return false;
  for (let at = 0; at < form.references.length; at++) if (cursor.id() !== form.references[at]) return false;
  const measured = recipe.places.length - form.work.length;
  if (!recipe.readFields(model, 0, 0, measured) || !recipe.normalize(model, 0)) return false;
  for (let unit = 0; unit < form.units.length; unit += 2) {
    if (isZero(model, form.units[unit], form.units[unit + 1])) return false;
  }
  if (!readWeights(recipe, form, measured) || cursor.hasField()) return false;

  for (let position = 0; position < form.ids.length; position++) {
    const vertex = table.ends[table.ends.length];
    const own = changetype<Table>(form.tables[position]);
    table.ends.push(vertex === NO_VERTEX ? addUndefinedVertex(own, form.ids[position], line) : vertex);
  }
  if (!form.isDefinite) run.doubtful.push(run.edges.lines.length);
  run.edges.add(table.index, table.rowCount++, line);
  const values = table.values;
  const row = values.length;
  for (let at = 0, end = model.length; at < end; at++) values[row + at] = model[at];
  values.length = row + model.length;
  return true;
}

/** Into the form's model, from field `first` on. Many files give line after line the same, which is then read only once. */
function readWeights(recipe: Recipe, form: EdgeForm, first: i32): bool {
  if (form.weightsRun === runNumber && cursor.skipCopyOf(form.weightsFrom, form.weightsTo)) return true;
  const model = form.model;
  const start = model.length - form.work.length;
  form.weightsFrom = cursor.at;
  if (!recipe.readFields(model, 0, first, recipe.places.length) || !isPlausible(model, start, model.length))
    return false;
  form.weightsTo = cursor.at;
  form.weightsRun = runNumber;
  form.isDefinite = isClearlyDefinite(model, start, form.dimension, form.work);
  return true;
}

/** Puts the vertices behind `ends`, with `NO_VERTEX` for the new ones. */
function readEnds(form: EdgeForm, ends: Ints): bool {
  for (let position = 0; position < form.ids.length; position++) {
    const id = cursor.id();
    if (id === NO_ID) return false;
    for (let before = 0; before < position; before++) if (form.ids[before] === id) return false;
    const vertex = index.find(id);
    if (vertex !== NO_VERTEX && index.tables[vertex] !== changetype<Table>(form.tables[position]).index) return false;
    form.ids[position] = id;
    ends[ends.length + position] = vertex;
  }
  return true;
}

function addUndefinedVertex(table: Table, id: i32, line: i32): i32 {
  for (let entry = 0; entry < table.identity.length; entry++)
    table.values[table.values.length + entry] = table.identity[entry];
  return addVertex(table, id, ALIVE, line);
}

function isZero(values: Doubles, from: i32, to: i32): bool {
  for (let at = from; at < to; at++) if (values[at] !== 0) return false;
  return true;
}
