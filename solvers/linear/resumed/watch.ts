import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import type { Linearization } from './linearization.ts';

/** A sample has one in so many of the suspects, but at least the least number. */
const SAMPLE_STRIDE = 16;
const LEAST_SAMPLE = 16;

/** Keeps the *suspects*: the vertices that have moved so far since their edges were measured that those may have drifted. */
export class Watch {
  private readonly model: Linearization;
  /** By vertex, how far it has moved since then. A suspect's is infinite. */
  private travel = new Float64Array(0);
  private suspects: number[] = [];
  private phase = 0;

  constructor(model: Linearization) {
    this.model = model;
  }

  /** Takes note of the last solve. Returns false if a step of it is not finite. */
  follow(distance: number): boolean {
    const { solved, variables } = this.model.factor;
    const travel = (this.travel = withRoom(this.travel, variables.end));
    let sum = 0;
    for (let at = 0; at < solved.count; at++) {
      const vertex = solved.variable(at);
      const step = solved.step(at);
      sum += step;
      if (travel[vertex] === Infinity || (travel[vertex] += step) < distance) continue;
      travel[vertex] = Infinity;
      this.suspects.push(vertex);
    }
    return Number.isFinite(sum);
  }

  /** The edges that have changed, and those of an even sample of the suspects. Also how many suspects each stands for. */
  sample(): { edges: number[]; stride: number } {
    const stride = Math.min(SAMPLE_STRIDE, Math.ceil(this.suspects.length / LEAST_SAMPLE)) || 1;
    return { edges: this.take(stride), stride };
  }

  /** The edges that have changed, and those of all suspects. */
  all(): number[] {
    return this.take(1);
  }

  /** Those, and the edges of every vertex that the last solve reached. */
  allSolved(): number[] {
    this.follow(0);
    return this.take(1);
  }

  private take(stride: number): number[] {
    const { model, suspects, travel } = this;
    const { incidence, unmeasured } = model;
    let kept = 0;
    for (let at = 0, next = this.phase++ % stride; at < suspects.length; at++) {
      const vertex = suspects[at];
      if (at !== next) suspects[kept++] = vertex;
      else {
        next += stride;
        travel[vertex] = 0;
        const edges = incidence.of(vertex);
        for (let own = 0; own < edges.length; own++) unmeasured.add(edges[own]);
      }
    }
    suspects.length = kept;
    const edges = unmeasured.items.filter((edge) => model.term(edge));
    unmeasured.clear();
    return edges;
  }
}
