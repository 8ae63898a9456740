import { InputError } from './errors.ts';
import { postable } from './postable.ts';
import { checkTag } from './tag-name.ts';
import { Scalar, type ScalarLike } from './trace/scalar.ts';
import { atUnitLength, unitConstants, type UnitConstant } from './unit-constants.ts';
import type { Action, VertexType } from './vertex-type.ts';

/** Constant numbers of an edge: so many plain ones, or a value of a vertex type, such as a pose. */
export type Quantity = number | VertexType;

type ViewOf<Of> = Of extends VertexType<infer View> ? View : Scalar[];
type ViewsOf<List extends readonly Quantity[]> = { -readonly [Index in keyof List]: ViewOf<List[Index]> };

type Formula<Vertices extends readonly VertexType[], Measurement, Parameters extends readonly Quantity[]> = (
  vertices: ViewsOf<Vertices>,
  measurement: ViewOf<Measurement>,
  parameters: ViewsOf<Parameters>,
) => Iterable<ScalarLike>;

/** What `defineEdge` takes. */
export interface EdgeDefinition<
  Vertices extends readonly VertexType[] = readonly VertexType[],
  Measurement extends Quantity = Quantity,
  Parameters extends readonly Quantity[] = readonly Quantity[],
> {
  readonly name: string;
  /** It is saved in g2o files as `TAG ids measurement parameters information`. To load it, pass it in `types`. */
  readonly tag?: string;
  readonly vertices: Vertices;
  readonly measurement: Measurement;
  /** Further constants, such as a sensor's offset. One that is a vertex type defaults to its identity. */
  readonly parameters?: Parameters;
  /**
   * Which plain numbers are a direction or a quaternion: the measurement, or a parameter by its index. The formulas see
   * those at unit length, whatever length they are given and stored with, and an edge where one is zero is refused.
   */
  readonly unit?: readonly ('measurement' | number)[];
  /** The error, which is zero when the vertices agree with the measurement. */
  readonly residual: Formula<Vertices, Measurement, Parameters>;
  /**
   * For each vertex, how to get its estimate from the other vertices and the measurement. Give one only where the
   * edge determines that vertex wholly. A formula waits only for the vertices that it reads, so one edge can place several.
   */
  readonly place?: readonly (Formula<Vertices, Measurement, Parameters> | undefined)[];
}

/** A kind of measurement, made by `defineEdge`. */
export interface EdgeType {
  readonly name: string;
  readonly tag?: string;
  readonly vertices: readonly VertexType[];
  readonly measurement: Quantity;
  readonly parameters: readonly Quantity[];
  /** The length of the residual, and the size of the information matrix. */
  readonly dimension: number;
  /** @internal */
  readonly trace: EdgeTrace;
  /** @internal Where its constants have a direction or a quaternion. */
  readonly units?: readonly UnitConstant[];
  /** @internal Only a marginal prior has this, and its trace is empty. */
  readonly marginal?: MarginalFormula;
}

export interface Linearization {
  readonly residual: number[];
  /** By the increments of the vertices, end to end. */
  readonly jacobian: number[][];
}

/** Its functions take each vertex's numbers, then the edge's constants. */
export interface MarginalFormula {
  /** graph/marginal/coordinates.ts describes them. */
  readonly members: readonly { readonly action: Action; readonly leader: number; readonly hasJoint: boolean }[];
  readonly actions: readonly Action[];
  /** Whether a free vertex went into it, so that it counts in chi2 even while all its own are fixed. */
  readonly alwaysCounts: boolean;
  residualAt(numbers: readonly ArrayLike<number>[]): number[];
  linearize(numbers: readonly ArrayLike<number>[]): Linearization;
}

/** An edge type's formulas, as expressions in its inputs. */
export interface EdgeTrace {
  /** The stored numbers of each vertex. */
  readonly states: readonly (readonly Scalar[])[];
  /** The measurement, then the parameters. */
  readonly constants: readonly Scalar[];
  readonly residual: readonly Scalar[];
  readonly place: readonly (readonly Scalar[] | undefined)[];
}

export function sizeOf(quantity: Quantity): number {
  return typeof quantity === 'number' ? quantity : quantity.identity.length;
}

/** The measurement and the parameters together. */
export function constantCount({ measurement, parameters }: EdgeType): number {
  return parameters.reduce<number>((sum, parameter) => sum + sizeOf(parameter), sizeOf(measurement));
}

/**
 * Defines a kind of measurement by its residual. The function is traced once, when the type is first used, and
 * compiled with its exact derivatives, just as the built-in edges are.
 */
export function defineEdge<
  const Vertices extends readonly VertexType[],
  const Measurement extends Quantity,
  const Parameters extends readonly Quantity[] = [],
>(definition: EdgeDefinition<Vertices, Measurement, Parameters>): EdgeType {
  const { name, tag, vertices, measurement, parameters = [] } = definition;
  checkTag(definition);
  if (vertices.length === 0) throw new InputError(`${name}: an edge needs at least one vertex.`);
  for (const quantity of [measurement, ...parameters]) {
    if (typeof quantity === 'number' ? !Number.isInteger(quantity) || quantity < 0 : !quantity?.identity) {
      throw new InputError(`${name}: a measurement or a parameter is a count of numbers or a vertex type.`);
    }
  }
  const units = unitConstants(name, definition.unit ?? [], [measurement, ...parameters]);
  let trace: EdgeTrace | undefined;
  return postable<EdgeType>({
    name,
    tag,
    vertices,
    measurement,
    parameters,
    units,
    get dimension() {
      return this.trace.residual.length;
    },
    get trace() {
      return (trace ??= traceEdge(definition as unknown as EdgeDefinition, units));
    },
  });
}

function traceEdge(
  { name, vertices, measurement, parameters = [], residual, place = [] }: EdgeDefinition,
  units: readonly UnitConstant[],
): EdgeTrace {
  const inputsOf = (quantity: Quantity) => Scalar.inputs(sizeOf(quantity));
  const view = (quantity: Quantity, values: Scalar[]) =>
    typeof quantity === 'number' ? [...values] : quantity.view([...values]);
  const states = vertices.map(inputsOf);
  const constants = [measurement, ...parameters].map(inputsOf);
  const [measured, ...given] = constants.map((values, at) =>
    units.some(({ index }) => index === at) ? atUnitLength(values) : values,
  );

  function run(formula: EdgeDefinition['residual'], what: string, length?: number): Scalar[] {
    try {
      const result = formula(
        vertices.map((type, index) => view(type, states[index])),
        view(measurement, measured),
        parameters.map((quantity, index) => view(quantity, given[index])),
      );
      const values = typeof result?.[Symbol.iterator] === 'function' ? Array.from(result, Scalar.from) : [];
      if (values.length === 0) throw new TypeError('It must return an array of Scalars, or a Vector.');
      if (values.length !== (length ?? values.length)) throw new TypeError(`It must return ${length} numbers.`);
      return values;
    } catch (error) {
      throw new InputError(`${name}: ${what} cannot be traced. ${error instanceof Error ? error.message : error}`);
    }
  }

  return {
    states,
    constants: constants.flat(),
    residual: run(residual, 'the residual'),
    place: vertices.map((type, index) => {
      const formula = place[index];
      return formula && run(formula, `place[${index}]`, sizeOf(type));
    }),
  };
}
