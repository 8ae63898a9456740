import type { Linearization } from './linearization.ts';

/** A sample has one in so many of the suspects, but at least the least number. */
const SAMPLE_STRIDE = 128;
const LEAST_SAMPLE = 8;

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

  /** For a first sample, how many suspects each of its own stands for. */
  get stride(): number {
    return Math.min(SAMPLE_STRIDE, Math.floor(this.model.factor.solved.farCount / LEAST_SAMPLE)) || 1;
  }

  /** The edges that have changed. */
  changed(): number[] {
    const { model } = this;
    const edges = model.unmeasured.items.filter((edge) => model.term(edge));
    model.unmeasured.clear();
    return edges;
  }

  /** The edges that have changed, and those of all suspects. */
  all(): number[] {
    return this.sample(1);
  }

  /** Those, and the edges of every vertex that the last solve reached. */
  allSolved(): number[] {
    this.follow(0);
    return this.sample(1);
  }

  /** The edges that have changed, and those of an even sample of the suspects. */
  sample(stride: number): number[] {
    const { model } = this;
    const { incidence, unmeasured } = model;
    const suspects = model.factor.solved.takeFar(stride);
    for (let at = 0; at < suspects.length; at++) {
      const edges = incidence.of(suspects.at(at));
      for (let own = 0; own < edges.length; own++) unmeasured.add(edges[own]);
    }
    return this.changed();
  }
}
