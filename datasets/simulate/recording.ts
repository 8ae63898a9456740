import type { EdgeHandle } from '../../graph/edge-store.ts';
import { constantCount, type EdgeType } from '../../graph/edge-type.ts';
import { GraphStore } from '../../graph/store.ts';
import { triangleIndex, triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import type { Random } from './random.ts';

/** An edge type, with the standard deviation of each entry of its error. */
export interface Sensor {
  readonly type: EdgeType;
  readonly sigmas: readonly number[];
  /** The values of the type's parameters, end to end. */
  readonly parameters?: readonly number[];
}

/** Builds a noisy graph and its ground truth side by side. A vertex has the same index in both. */
export class Recording {
  readonly noisy = new GraphStore();
  readonly truth = new GraphStore();
  readonly outliers: EdgeHandle[] = [];
  readonly random: Random;
  private readonly rows = new Map<Sensor, Float64Array>();

  constructor(random: Random) {
    this.random = random;
  }

  addVertex(type: VertexType, id: number, truth: ArrayLike<number>, guess: ArrayLike<number>, time?: number): number {
    addVertex(this.truth, type, id, truth, time);
    return addVertex(this.noisy, type, id, guess, time);
  }

  addEdge(sensor: Sensor, ends: readonly number[], truth: ArrayLike<number>, measured: ArrayLike<number>): void {
    this.truth.edges.add(sensor.type, ends, this.row(sensor, truth));
    this.noisy.edges.add(sensor.type, ends, this.row(sensor, measured));
  }

  /** A false measurement, which the ground truth does not have. */
  addOutlier(sensor: Sensor, ends: readonly number[], measured: ArrayLike<number>): void {
    const { edges } = this.noisy;
    this.outliers.push(edges.handle(edges.add(sensor.type, ends, this.row(sensor, measured))));
  }

  /** An error of the sensor. */
  noise({ sigmas }: Sensor): number[] {
    return sigmas.map((sigma) => sigma * this.random.normal());
  }

  private row(sensor: Sensor, measurement: ArrayLike<number>): Float64Array {
    const { type, sigmas, parameters = [] } = sensor;
    let row = this.rows.get(sensor);
    if (!row) {
      const start = constantCount(type);
      row = new Float64Array(start + triangleSize(sigmas.length));
      row.set(parameters, measurement.length);
      for (const [at, sigma] of sigmas.entries()) row[start + triangleIndex(sigmas.length, at, at)] = (1 / sigma) ** 2;
      this.rows.set(sensor, row);
    }
    row.set(measurement);
    if (typeof type.measurement !== 'number') type.measurement.normalize?.(row, 0);
    return row;
  }
}

/** How many outliers make up `share` of themselves and `inliers` together. */
export function outlierCount(inliers: number, share: number): number {
  return Math.round((inliers * share) / (1 - share));
}

function addVertex(
  { vertices }: GraphStore,
  type: VertexType,
  id: number,
  estimate: ArrayLike<number>,
  time?: number,
): number {
  const vertex = vertices.add(type, id);
  if (time !== undefined) vertices.times.set(vertex, time);
  vertices.setEstimate(vertex, estimate);
  type.normalize?.(vertices.table(vertex).values, vertices.offset(vertex));
  return vertex;
}
