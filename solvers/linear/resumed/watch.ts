import type { Linearization } from './linearization.ts';

/** A sample has one in so many of the suspects, but at least the least number. */
const SAMPLE_STRIDE = 16;
const LEAST_SAMPLE = 16;

/** Keeps the *suspects*: the vertices that have moved so far since their edges were measured that those may have drifted. */
export class Watch {
  private readonly model: Linearization;

  constructor(model: Linearization) {
    this.model = model;
  }

  /** Takes note of the last solve. Returns false if a step of it is not finite. */
  follow(distance: number): boolean {
    return this.model.factor.solved.follow(distance);
  }

  /** The edges that have changed, and those of an even sample of the suspects. Also how many suspects each stands for. */
  sample(): { edges: number[]; stride: number } {
    const stride = Math.min(SAMPLE_STRIDE, Math.ceil(this.model.factor.solved.farCount / LEAST_SAMPLE)) || 1;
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
    const { model } = this;
    const { incidence, unmeasured } = model;
    const suspects = model.factor.solved.takeFar(stride);
    for (let at = 0; at < suspects.length; at++) {
      const edges = incidence.of(suspects.at(at));
      for (let own = 0; own < edges.length; own++) unmeasured.add(edges[own]);
    }
    const edges = unmeasured.items.filter((edge) => model.term(edge));
    unmeasured.clear();
    return edges;
  }
}
