/** Compiles an edge type into the kernels that evaluate and linearise all its edges, two to a SIMD register. */

import { triangleIndex, triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import { ModuleBuilder, type Program } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import type { EdgeTable } from '../edge-store.ts';
import { constantCount, type EdgeType } from '../edge-type.ts';
import { isShelved } from '../shelved-types.ts';
import { linearizedFormula } from './formulas.ts';
import { lower, type Stage } from './lower.ts';
import { overPairs } from './pairs.ts';
import { negated, ZERO, type Ref, type Tape } from './tape.ts';

/** A double: what the edge's information is multiplied by when it is linearised. */
export const EDGE_WEIGHT = 0;
/** A double: eᵀΩe, with no weight, as either kernel last found it. */
export const EDGE_CHI2 = 8;
/** The edge's row of its table: the measurement, the parameters and the packed information. */
export const EDGE_VALUES = 16;

/** The rest of an edge's record, as byte offsets of arrays of 32-bit fields. */
export interface EdgeRecord {
  /** For each vertex, where its numbers start among the states, in bytes. */
  readonly states: number;
  /** For each vertex, the address of its diagonal block. */
  readonly diagonals: number;
  /** For each vertex, the address of its part of the right-hand side. */
  readonly rhs: number;
  /** The addresses of the blocks (1, 0), (2, 0), (2, 1), …, where (i, j) has the rows of vertex i and the columns of j. */
  readonly blocks: number;
  readonly bytes: number;
}

/** Each takes an array of `count` records' addresses and the address of the states, and returns the sum of chi2. */
export interface EdgeKernels {
  evaluate(list: number, count: number, states: number): number;
  /** Adds w·JᵀΩJ to the blocks, and −w·JᵀΩe to the right-hand side. */
  linearize(list: number, count: number, states: number): number;
}

export interface FirstVertexKernel {
  /** As `linearize`, but it adds only to the first vertex's diagonal block and its part of the right-hand side. */
  linearizeFirst(list: number, count: number, states: number): number;
}

export function edgeRecord(type: EdgeType): EdgeRecord {
  const arity = type.vertices.length;
  const states = EDGE_VALUES + 8 * (constantCount(type) + triangleSize(type.dimension));
  const blocks = states + 12 * arity;
  const bytes = 8 * Math.ceil((blocks + 4 * triangleSize(arity - 1)) / 8);
  return { states, diagonals: states + 4 * arity, rhs: states + 8 * arity, blocks, bytes };
}

/** Starts an edge's record with the weight 1 and a row of its table. The caller fills in the addresses. */
export function startRecord(f64: Float64Array, record: number, { values, rowLength }: EdgeTable, row: number): void {
  f64[(record + EDGE_WEIGHT) >>> 3] = 1;
  for (let at = 0, to = (record + EDGE_VALUES) >>> 3; at < rowLength; at++) f64[to + at] = values[row * rowLength + at];
}

const programs = new WeakMap<EdgeType, Program<EdgeKernels>>();
const firstVertexPrograms = new WeakMap<EdgeType, Program<FirstVertexKernel>>();

export function edgeProgram(type: EdgeType): Program<EdgeKernels> {
  const generate = () => compile<EdgeKernels>(type, { evaluate: 0, linearize: Infinity });
  const program = programs.get(type) ?? (isShelved(type) ? shelved(type.name, generate) : generate());
  programs.set(type, program);
  return program;
}

export function firstVertexProgram(type: EdgeType): Program<FirstVertexKernel> {
  const program = firstVertexPrograms.get(type) ?? compile<FirstVertexKernel>(type, { linearizeFirst: 2 });
  firstVertexPrograms.set(type, program);
  return program;
}

/** Values that are added to consecutive doubles, at the address in a field of the record. */
interface Target {
  readonly field: number;
  readonly values: readonly Ref[];
}

/** Each kernel adds to the first so many of the targets of `normalEquations`. */
function compile<Kernels>(type: EdgeType, counts: Record<keyof Kernels, number>): Program<Kernels> {
  const record = edgeRecord(type);
  const { tape, chi2, targets } = normalEquations(type, record);

  const module = new ModuleBuilder();
  const kernel = (label: string, added: readonly Target[]) => {
    const pair = module.function(`${label}${type.name}`, [I32, I32, I32, F64x2], (f, first, second, states, shares) => {
      const records = [first, second];
      const input = edgeInputs(f, type, records, states, shares);
      const result = f.let(shares);
      const keepChi2 = ([value]: F64x2[]) => {
        f.set(result, value);
        records.forEach((address, lane) => f.store(address, EDGE_CHI2, result.lane(lane)));
      };
      const stages = added.flatMap((target) => additions(f, records, target));
      lower(module, f, tape, input, [{ outputs: [chi2], use: keepChi2 }, ...stages]);
      return result;
    });
    return overPairs(module, label, pair);
  };
  const kernels = Object.entries<number>(counts).map(([label, count]) => [
    label,
    kernel(label, targets.slice(0, count)),
  ]);
  return module.compile<Kernels>(Object.fromEntries(kernels) as Record<keyof Kernels, Callee>);
}

/** Reads a tape's inputs for two records: the states, the edge's row, and its weight, times `shares` if given. */
export function edgeInputs(
  f: FunctionBuilder,
  type: EdgeType,
  [first, second]: readonly I32[],
  states: I32,
  shares?: F64x2,
): (index: number) => F64x2 {
  const record = edgeRecord(type);
  const stateInputs = type.vertices.flatMap(({ identity }, position) => {
    const [one, other] = [first, second].map((address) =>
      f.let(states.add(I32.load(address, record.states + 4 * position))),
    );
    return identity.map((_, at) => F64x2.gather(one, other, 8 * at));
  });
  const weight = F64x2.gather(first, second, EDGE_WEIGHT);
  return (index) => {
    if (index < stateInputs.length) return stateInputs[index];
    const offset = EDGE_VALUES + 8 * (index - stateInputs.length);
    return offset < record.states ? F64x2.gather(first, second, offset) : shares ? weight.mul(shares) : weight;
  };
}

/** Adds a packed information matrix to the tape's inputs, and returns its rows. */
export function informationInputs(tape: Tape, size: number): Ref[][] {
  const packed = Array.from({ length: triangleSize(size) }, () => tape.input());
  const entry = (row: number, column: number) =>
    packed[triangleIndex(size, Math.min(row, column), Math.max(row, column))];
  return Array.from({ length: size }, (_, row) => Array.from({ length: size }, (_, column) => entry(row, column)));
}

/** The tape's inputs are the states, the edge's row and its weight. The first two targets are the first vertex's. */
function normalEquations(type: EdgeType, record: EdgeRecord) {
  const { tape, outputs: residual, jacobian } = linearizedFormula(type);
  const information = informationInputs(tape, residual.length);
  const weight = tape.input();
  const weighted = information.map((row) => row.map((entry) => tape.mul(weight, entry)));
  const informed = information.map((row) => tape.dot(row, residual));
  const pull = informed.map((entry) => negated(tape.mul(weight, entry)));

  let direction = 0;
  const columns = type.vertices.map(({ dimension }) =>
    Array.from({ length: dimension }, () => {
      const at = direction++;
      const plain = jacobian.map((row) => row[at]);
      return { at, plain, weighted: weighted.map((row) => tape.dot(row, plain)) };
    }),
  );
  type Column = (typeof columns)[number][number];
  const entry = (row: Column, column: Column): Ref =>
    row.at < column.at ? entry(column, row) : tape.dot(row.plain, column.weighted);
  const block = (rows: number, across: number) =>
    columns[across].flatMap((column) => columns[rows].map((row) => entry(row, column)));

  const targets: Target[] = [];
  columns.forEach((own, position) => {
    targets.push({ field: record.rhs + 4 * position, values: own.map(({ plain }) => tape.dot(plain, pull)) });
    targets.push({ field: record.diagonals + 4 * position, values: block(position, position) });
    for (let later = position + 1; later < columns.length; later++) {
      targets.push({ field: record.blocks + 4 * (triangleSize(later - 1) + position), values: block(later, position) });
    }
  });
  return { tape, chi2: tape.dot(residual, informed), targets };
}

/** The two edges may share a target, so one lane is added wholly before the other. */
function additions(f: FunctionBuilder, records: readonly I32[], { field, values }: Target): Stage[] {
  let addresses: I32[] = [];
  const stages: Stage[] = [{ outputs: [], use: () => (addresses = records.map((at) => f.let(I32.load(at, field)))) }];
  for (let at = 0; at < values.length; at += 2) {
    const outputs = values.slice(at, at + 2);
    if (outputs.every((ref) => ref === ZERO)) continue;
    const use = ([own, next]: F64x2[]) =>
      addresses.forEach((address, lane) => f.accumulate(address, 8 * at, next ? own.zip(next, lane) : own.lane(lane)));
    stages.push({ outputs, use });
  }
  return stages;
}
