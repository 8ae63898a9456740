import type { Linearization } from './linearization.ts';

/** A sample has one in so many of the suspects, but at least the least number. */
const SAMPLE_STRIDE = 128;
const LEAST_SAMPLE = 8;

/**
 * Selects the edges to measure. A *suspect* is a vertex that has moved so far since its edges were measured that those may
 * have drifted.
 */
export class Watch {
  private readonly model: Linearization;

  constructor(model: Linearization) {
    this.model = model;
  }

  /** For a first sample, how many suspects each of its own stands for. */
  get stride(): number {
    const { passes, state } = this.model.edges;
    return Math.min(SAMPLE_STRIDE, Math.floor(passes.suspectCount(state) / LEAST_SAMPLE)) || 1;
  }

  /** Takes note of the last solve. Returns false if a step of it is not finite. */
  follow(distance: number): boolean {
    const { edges, factor } = this.model;
    edges.reserveVertices();
    return edges.passes.follow(edges.state, factor.solved.records, factor.solved.count, distance) !== 0;
  }

  /** Starts a selection with the edges that have changed. */
  selectChanged(): void {
    const { passes, state } = this.model.edges;
    passes.startSelection(state);
    passes.selectUnmeasured(state);
  }

  /** Adds the edges of the suspects among the newest vertices, and of a few that the last solve has moved far. */
  selectProbes(newest: readonly number[]): void {
    const { passes, state } = this.model.edges;
    const { solved } = this.model.factor;
    for (let at = 0; at < newest.length; at++) passes.probe(state, newest[at]);
    passes.probeMovers(state, solved.records, solved.count);
  }

  /** Adds the edges of one in `stride` of the suspects. */
  selectSample(stride: number): void {
    const { passes, state } = this.model.edges;
    passes.selectSample(state, stride);
  }

  /** The edges that have changed, and those of all suspects. */
  all(): number[] {
    this.selectChanged();
    this.selectSample(1);
    return this.model.edges.selected();
  }

  /** Those, and the edges of every vertex that the last solve reached. */
  allSolved(): number[] {
    this.follow(0);
    return this.all();
  }
}
