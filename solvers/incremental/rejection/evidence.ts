import type { Intake } from '../intake.ts';
import { LiveMap } from './live-map.ts';
import { LiveNoise } from './live-noise.ts';
import { LivePath } from './live-path.ts';
import { LiveRevisits } from './live-revisits.ts';
import { Verdicts, type TakeIn } from './verdicts.ts';

/** What the parts of an incremental solver's outlier rejection share. */
export class Evidence {
  readonly path: LivePath;
  readonly map: LiveMap;
  readonly noise: LiveNoise;
  readonly revisits: LiveRevisits;
  readonly verdicts: Verdicts;
  /** Whether edges with no kernel are rejected. */
  readonly rejects: boolean;

  constructor(intake: Intake, takeIn: TakeIn, rejects: boolean) {
    const { store } = intake.model;
    this.rejects = rejects;
    this.path = new LivePath(store);
    this.map = new LiveMap(intake, this.path.timeOf);
    this.noise = new LiveNoise(store.edges);
    this.revisits = new LiveRevisits(store, this.path.timeOf);
    this.verdicts = new Verdicts(intake, takeIn);
  }

  /** Whether the edge may be rejected. */
  isCandidate(edge: number): boolean {
    return this.rejects && this.revisits.has(edge) && !this.map.store.edges.kernels.has(edge);
  }
}
