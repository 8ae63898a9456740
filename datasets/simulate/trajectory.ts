import type { PoseAlgebra } from '../../graph/poses/algebra.ts';
import { outlierCount, type Recording, type Sensor } from './recording.ts';

/** Records a robot's poses, with ids from 0. Their estimates come from adding up the noisy odometry. */
export class Trajectory {
  private readonly recording: Recording;
  private readonly algebra: PoseAlgebra;
  private readonly sensor: Sensor;
  /** The index of each pose's vertex. */
  private readonly vertices: number[] = [];
  private loopCount = 0;

  constructor(recording: Recording, algebra: PoseAlgebra, sensor: Sensor) {
    this.recording = recording;
    this.algebra = algebra;
    this.sensor = sensor;
  }

  /** Adds the next pose and its odometry edge. Returns its vertex. */
  moveTo(pose: readonly number[]): number {
    const { recording, vertices } = this;
    const [type] = this.sensor.type.vertices;
    const previous = vertices.at(-1);
    const vertex = recording.addVertex(type, vertices.length, pose, pose);
    vertices.push(vertex);
    if (previous !== undefined) {
      const estimates = recording.noisy.vertices;
      estimates.setEstimate(vertex, this.algebra.compose(estimates.estimate(previous), this.measure(previous, vertex)));
      type.normalize?.(estimates.estimate(vertex), 0);
    }
    return vertex;
  }

  /** Measures the newest pose from an earlier one, which is given by its id. */
  closeLoop(earlier: number): void {
    this.measure(this.vertices[earlier], this.vertices[this.vertices.length - 1]);
    this.loopCount++;
  }

  /** Joins random poses as if they were close, until such edges are `share` of the loop closures. */
  addFalseLoops(share: number, randomMeasurement: () => number[]): void {
    const { recording, vertices } = this;
    for (let left = outlierCount(this.loopCount, share); left > 0;) {
      const [first, second] = [recording.random.below(vertices.length), recording.random.below(vertices.length)];
      if (second - first < 2) continue;
      recording.addOutlier(this.sensor, [vertices[first], vertices[second]], randomMeasurement());
      left--;
    }
  }

  private measure(from: number, to: number): number[] {
    const { recording, sensor } = this;
    const { compose, inverse, fromMinimal } = this.algebra;
    const { vertices } = recording.truth;
    const truth = compose(inverse(vertices.estimate(from)), vertices.estimate(to));
    const measured = compose(truth, inverse(fromMinimal(recording.noise(sensor))));
    recording.addEdge(sensor, [from, to], truth, measured);
    return measured;
  }
}
