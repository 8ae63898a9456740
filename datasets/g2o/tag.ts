/** What the first word of a line can stand for, in g2o files and their dialects. */

import { sizeOf, type EdgeType, type Quantity } from '../../graph/edge-type.ts';
import type { VertexType } from '../../graph/vertex-type.ts';

/** How a file writes an estimate or an edge's constants, where that is not how they are stored. */
export interface Layout {
  readonly fieldCount: number;
  /** If it only reorders them: by field, which stored number that is. */
  readonly order?: readonly number[];
  /** Returns what is wrong with the fields, if anything is. */
  decode(fields: Float64Array, stored: Float64Array): string | undefined;
  encode?(stored: Float64Array): ArrayLike<number>;
}

/** How a file writes an edge's weights, where that is not the upper triangle of the information. */
export interface Weights {
  fieldCount(dimension: number): number;
  /** If it only reorders them: by field, which entry of the upper triangle that is. */
  readonly order?: readonly number[];
  /** The packed information, or what is wrong with the fields. `descending` is whether the first id is the larger. */
  decode(fields: Float64Array, dimension: number, descending: boolean): ArrayLike<number> | string;
  encode?(information: ArrayLike<number>): ArrayLike<number>;
}

/** For a file whose weights are those of another error than ours: each error's derivative by the other, by rows. */
export interface ErrorFrame {
  theirsByOurs(measurement: Float64Array): number[];
  oursByTheirs?(measurement: Float64Array): number[];
}

/** `TAG id estimate` */
export interface VertexTag {
  readonly kind: 'vertex';
  readonly name: string;
  readonly type: VertexType;
  readonly layout?: Layout;
  /** A line may end after so many fields. The others are then the identity's. */
  readonly shortForm?: number;
  /** Fields that may follow the estimate and play no part in the problem, as they are written for a new vertex. */
  readonly extras?: readonly number[];
  /** g2o holds such a pose inverted. */
  readonly isInverted?: boolean;
}

/** `TAG id values` */
export interface ParameterTag {
  readonly kind: 'parameter';
  readonly name: string;
  readonly quantities: readonly Quantity[];
}

/** `TAG vertex-ids parameter-ids measurement weights` */
export interface EdgeTag {
  readonly kind: 'edge';
  readonly name: string;
  readonly type: EdgeType;
  /** The parameter lines that it names. Their values, end to end, are the type's parameters. */
  readonly references?: readonly ParameterTag[];
  /** g2o demands those lines, and then does not use them. */
  readonly ignoresReferences?: boolean;
  /** The parameters follow the measurement on the line. With neither this nor references, they are identities. */
  readonly inlineParameters?: boolean;
  /** The tag that g2o demands for this edge's poses, where it is not their type's first. */
  readonly poseTag?: string;
  /** Added to the second id, in a file that numbers its landmarks apart from its poses. */
  readonly landmarkOffset?: number;
  readonly layout?: Layout;
  readonly weights?: Weights;
  readonly frame?: ErrorFrame;
}

/** `FIX ids`, or a line that is kept and plays no part, with a warning if it has one. */
export interface OtherTag {
  readonly kind: 'fix' | 'data';
  readonly name: string;
  readonly warning?: string;
}

export type Tag = VertexTag | ParameterTag | EdgeTag | OtherTag;

type Details<Of extends Tag> = Omit<Of, 'kind' | 'name' | 'type'>;

export function vertexTag(name: string, type: VertexType, details: Details<VertexTag> = {}): VertexTag {
  return { kind: 'vertex', name, type, ...details };
}

export function edgeTag(name: string, type: EdgeType, details: Details<EdgeTag> = {}): EdgeTag {
  return { kind: 'edge', name, type, ...details };
}

export function parameterTag(name: string, ...quantities: Quantity[]): ParameterTag {
  return { kind: 'parameter', name, quantities };
}

/** The layout whose field `i` is stored number `order[i]`. */
export function reordered(...order: number[]): Layout {
  return {
    fieldCount: order.length,
    order,
    decode: (fields, stored) => void order.forEach((to, from) => (stored[to] = fields[from])),
    encode: (stored) => order.map((from) => stored[from]),
  };
}

export function totalSize(quantities: readonly Quantity[]): number {
  return quantities.reduce<number>((sum, quantity) => sum + sizeOf(quantity), 0);
}

/** The numbers of the quantities' identities, end to end. Plain numbers have none, and are NaN. */
export function identities(quantities: readonly Quantity[]): number[] {
  return quantities.flatMap((quantity) =>
    typeof quantity === 'number' ? new Array<number>(quantity).fill(NaN) : quantity.identity,
  );
}

/** Normalises quantities that lie end to end in `values`. Returns what is wrong with them, if anything is. */
export function normalizeAll(quantities: readonly Quantity[], values: Float64Array): string | undefined {
  for (let index = 0, at = 0; index < quantities.length; at += sizeOf(quantities[index++])) {
    const quantity = quantities[index];
    const fault = typeof quantity === 'number' ? undefined : quantity.normalize?.(values, at);
    if (fault !== undefined) return fault;
  }
  return undefined;
}

/** The cause for a line with the wrong number of fields. */
export function wrongCount(tag: Tag, needed: number, found: number): string {
  const advice = found < needed ? 'Is the line cut short?' : 'Remove the rest, or put # before it.';
  return `${tag.name} needs ${needed} numbers, found ${found}. ${advice}`;
}
