/** The formulas of edge and vertex types, on tapes. Each says in which order its tape's inputs come. */

import type { EdgeType } from '../edge-type.ts';
import { memoized } from '../memoized.ts';
import { traced, type VertexType } from '../vertex-type.ts';
import { differentiate, fixedDual, type Dual } from './differentiate.ts';
import { Scalar } from './scalar.ts';
import { ONE, Tape, ZERO, type Ref } from './tape.ts';
import { Vector } from './vector.ts';

/** Some outputs of a tape. */
export interface Formula {
  readonly tape: Tape;
  readonly outputs: readonly Ref[];
}

/** A residual, whose `outputs` have the derivatives `jacobian[row][column]` by its vertices' increments, end to end. */
export interface LinearizedFormula extends Formula {
  readonly jacobian: readonly (readonly Ref[])[];
}

/** Inputs: the vertex's numbers, then the increment. */
export function retractFormula(type: VertexType): Formula {
  const { state, increment, moved } = traceRetract(type);
  return plainFormula([...state, ...increment], moved);
}

/** Inputs: each vertex's numbers, then the edge's constants. `outputs` are its residual or one of its placements. */
export function edgeFormula({ trace }: EdgeType, outputs: readonly Scalar[]): Formula {
  return plainFormula([...trace.states.flat(), ...trace.constants], outputs);
}

/** Inputs: as `edgeFormula`'s. */
export function linearizedFormula({ vertices, trace }: EdgeType): LinearizedFormula {
  const tape = new Tape();
  const directions = vertices.reduce((sum, { dimension }) => sum + dimension, 0);
  const bound = new Map<Scalar, Dual>();
  let firstDirection = 0;
  vertices.forEach((type, position) => {
    const values = trace.states[position].map(() => tape.input());
    const { slopes: none } = fixedDual(ZERO, directions);
    const zero = Array.from({ length: type.dimension }, (_, at) => ({
      value: ZERO,
      slopes: none.with(firstDirection + at, ONE),
    }));
    const along = retracted(tape, type, values, zero);
    trace.states[position].forEach((input, at) => bound.set(input, { value: values[at], slopes: along[at].slopes }));
    firstDirection += type.dimension;
  });
  for (const input of trace.constants) bound.set(input, fixedDual(tape.input(), directions));
  const residual = differentiate(tape, trace.residual, bound, directions);
  return { tape, outputs: residual.map(({ value }) => value), jacobian: residual.map(({ slopes }) => slopes) };
}

/**
 * The residual after each vertex has moved by an increment, and its first-order prediction. Inputs: each vertex's
 * numbers and its increment, then the edge's constants.
 */
export function movedFormula({ vertices, trace }: EdgeType): Formula & { readonly predicted: readonly Ref[] } {
  const tape = new Tape();
  const moved = new Map<Scalar, Dual>();
  const linear = new Map<Scalar, Dual>();
  vertices.forEach((type, position) => {
    const values = trace.states[position].map(() => tape.input());
    const increment = Array.from({ length: type.dimension }, () => tape.input());
    const after = retracted(
      tape,
      type,
      values,
      increment.map((value) => fixedDual(value, 0)),
    );
    const along = retracted(
      tape,
      type,
      values,
      increment.map((slope) => ({ value: ZERO, slopes: [slope] })),
    );
    trace.states[position].forEach((input, at) => {
      moved.set(input, after[at]);
      linear.set(input, { value: values[at], slopes: along[at].slopes });
    });
  });
  for (const input of trace.constants) {
    const value = tape.input();
    moved.set(input, fixedDual(value, 0));
    linear.set(input, fixedDual(value, 1));
  }
  return {
    tape,
    outputs: differentiate(tape, trace.residual, moved, 0).map(({ value }) => value),
    predicted: differentiate(tape, trace.residual, linear, 1).map(({ value, slopes }) => tape.add(value, slopes[0])),
  };
}

/** A vertex's numbers after an increment, with the derivatives that come from the increment's. */
function retracted(tape: Tape, type: VertexType, values: readonly Ref[], by: readonly Dual[]): Dual[] {
  const { state, increment, moved } = traceRetract(type);
  const directions = by[0].slopes.length;
  const bound = new Map(state.map((input, at) => [input, fixedDual(values[at], directions)]));
  increment.forEach((input, at) => bound.set(input, by[at]));
  return differentiate(tape, moved, bound, directions);
}

export function plainFormula(inputs: readonly Scalar[], outputs: readonly Scalar[]): Formula {
  const tape = new Tape();
  const bound = new Map(inputs.map((input) => [input, fixedDual(tape.input(), 0)]));
  return { tape, outputs: differentiate(tape, outputs, bound, 0).map(({ value }) => value) };
}

const traceRetract = memoized((type: VertexType): { state: Scalar[]; increment: Scalar[]; moved: Scalar[] } => {
  const state = Scalar.inputs(type.identity.length);
  const increment = Scalar.inputs(type.dimension);
  return traced(type, 'retract', () => {
    const moved = Array.from(type.retract(type.view([...state]), new Vector(increment)), Scalar.from);
    if (moved.length !== state.length) throw new TypeError(`It must return ${state.length} numbers.`);
    return { state, increment, moved };
  });
});
