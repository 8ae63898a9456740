/**
 * The edge that marginalised vertices leave behind: the residual R·y − d, where y are its vertices' `Coordinates`.
 *
 * Its measurement is the inherited symmetries, a flag, each joint's pivot and axis, each vertex's old numbers, and the rows [R d].
 */

import { pooledCopy, pooledDoubles } from '../../blockmatrix/dense/pool.ts';
import { copied } from '../../blockmatrix/dense/rows.ts';
import type { EdgeType, Linearization, MarginalFormula } from '../edge-type.ts';
import type { Numbers } from '../linearize.ts';
import { memoized } from '../memoized.ts';
import type { GraphStore } from '../store.ts';
import { INHERITED_SIZE } from '../symmetry/symmetries.ts';
import type { Action, VertexType } from '../vertex-type.ts';
import { Coordinates, type Member, type Tangent } from './coordinates.ts';
import { withPasses } from './passes.ts';

/** Where the constants have 1 if it may take a free motion for measured, and else 0. */
export const LOSES_FREEDOM = INHERITED_SIZE;
/** Where they have the frame of the coordinates. */
const FRAME = LOSES_FREEDOM + 1;
/** A window of steady shape uses the same few types again and again. */
const MOST_KEPT_TYPES = 64;

export function losesFreedom({ edges }: GraphStore, edge: number): boolean {
  return edges.type(edge).marginal !== undefined && edges.values(edge)[LOSES_FREEDOM] === 1;
}

/** The same members, rank and standing give the same type. */
export function marginalPriorType(members: readonly Member[], rank: number, alwaysCounts: boolean): EdgeType {
  const names = members.map(
    ({ type, action, leader, hasJoint }) => serialOf(type) + action + (hasJoint ? '@' : '>') + leader,
  );
  const key = `${rank} ${alwaysCounts} ${names.join()}`;
  const type = keptTypes.get(key) ?? define(members, rank, alwaysCounts);
  keptTypes.delete(key);
  keptTypes.set(key, type);
  if (keptTypes.size > MOST_KEPT_TYPES) keptTypes.delete(keptTypes.keys().next().value as string);
  return type;
}

const keptTypes = new Map<string, EdgeType>();
let serials = 0;
const serialOf = memoized<VertexType, number>(() => serials++);

function define(members: readonly Member[], rank: number, alwaysCounts: boolean): EdgeType {
  const marginal = new PriorFormula(members, rank, alwaysCounts);
  return Object.freeze({
    name: 'MarginalPrior',
    vertices: members.map(({ type }) => type),
    measurement: marginal.size,
    parameters: [],
    dimension: rank,
    trace: { states: [], constants: [], residual: [], place: [] },
    marginal,
  });
}

/** What the priors of one type compute from their constants. The typed arrays are as `withPasses` returns them. */
export class PriorFormula implements MarginalFormula {
  readonly members: readonly Member[];
  readonly actions: readonly Action[];
  readonly alwaysCounts: boolean;
  readonly coordinates: Coordinates;
  /** The number of constants. */
  readonly size: number;

  constructor(members: readonly Member[], rank: number, alwaysCounts: boolean) {
    this.members = members;
    this.actions = members.map(({ action }) => action);
    this.alwaysCounts = alwaysCounts;
    this.coordinates = new Coordinates(members);
    this.size = FRAME + this.coordinates.frameSize + rank * (this.coordinates.count + 1);
  }

  residualAt(numbers: Numbers): number[] {
    const constants = this.constantsOf(numbers);
    const y = pooledDoubles(this.coordinates.count + 1);
    this.coordinates.evaluateInto(y, numbers, this.frameOf(constants));
    return copied(this.times(constants, y));
  }

  linearize(numbers: Numbers): Linearization {
    const constants = this.constantsOf(numbers);
    const tangent = this.coordinates.tangent(numbers, this.frameOf(constants));
    const rows = this.rows(constants, tangent);
    const width = tangent.charts.columns[this.actions.length];
    const [residual, jacobian]: [number[], number[][]] = [[], []];
    for (let from = 0; from < rows.length; from += width + 1) {
      jacobian.push(copied(rows, from, width));
      residual.push(-rows[from + width]);
    }
    return { residual, jacobian };
  }

  frameOf(constants: Float64Array): Float64Array {
    return constants.subarray(FRAME);
  }

  /** [R d] times each of some vectors, which lie end to end. */
  times(constants: Float64Array, vectors: Float64Array): Float64Array {
    return withPasses((passes) => passes.times(this.triangleOf(constants), vectors, this.coordinates.count + 1));
  }

  /** The rows of [J −e], end to end. */
  rows(constants: Float64Array, { y, charts }: Tangent): Float64Array {
    return withPasses((passes) => passes.linearize(this.triangleOf(constants), y, charts));
  }

  /** [J −e]ᵀ·[J −e] */
  normalEquations(constants: Float64Array, { y, charts }: Tangent): Float64Array {
    return withPasses((passes) => passes.normalEquations(this.triangleOf(constants), y, charts));
  }

  private triangleOf(constants: Float64Array): Float64Array {
    return constants.subarray(FRAME + this.coordinates.frameSize, this.size);
  }

  private constantsOf(numbers: Numbers): Float64Array {
    const constants = numbers[this.actions.length];
    return constants instanceof Float64Array ? constants : pooledCopy(constants);
  }
}
