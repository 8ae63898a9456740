import type { EdgeStore } from '../../../graph/edge-store.ts';
import type { EdgeType } from '../../../graph/edge-type.ts';
import {
  edgeVariance,
  gate,
  LEAST_GATE,
  LEAST_SAMPLE,
  offsetVariance,
  REDUNDANCY,
  revisitGate,
  spreadOf,
  type Spread,
} from '../../robust/thresholds.ts';

/** The latest so many innovations say how large the noise is now. */
const SAMPLE_SIZE = 256;
/** So many innovations, most of them from within revisits, give the noise's scale. */
const KNOWN_NOISE = 32;
/** The gate of an offset is at least this share of that of single edges, as rare long loops need (kitti_00). */
const LEAST_SHARE = 1 / 4;
/** A sample is sorted again once this share of it is new. */
const STALE_SHARE = 1 / 8;

/** The gates of an incremental solver. They follow the innovations of each type of edge, as those of a batch follow its errors. */
export class LiveNoise {
  private readonly edges: EdgeStore;
  private readonly samples = new Map<
    EdgeType,
    { readonly all: Sample; readonly first: Sample; readonly openings: { tested: number; passed: number } }
  >();

  constructor(edges: EdgeStore) {
    this.edges = edges;
  }

  /** Whether an innovation is no gross error, although it may be beyond a gate that is narrower than the stated noise. */
  isPlausible(edge: number, chi2: number): boolean {
    const type = this.edges.type(edge);
    return chi2 <= Math.max(1, this.varianceOf(type)) * gate(type.dimension);
  }

  /** `isFirst` says that the edge opens a revisit. */
  add(edge: number, chi2: number, isFirst = false): void {
    const { all, first } = this.samplesOf(this.edges.type(edge));
    all.add(chi2);
    if (isFirst) first.add(chi2);
  }

  clear(): void {
    this.samples.clear();
  }

  varianceOf(type: EdgeType): number {
    return this.samplesOf(type).all.variance;
  }

  /** For an edge's own chi2, or its innovation where the map is stiff. */
  gateOf(edge: number): number {
    const type = this.edges.type(edge);
    return Math.max(LEAST_GATE, this.varianceOf(type) * gate(type.dimension));
  }

  /** For the offset of so many edges like this one where the map is loose, beside `others` of their revisit that are rejected. */
  offsetGateOf(edge: number, count: number, others = 0): number {
    const type = this.edges.type(edge);
    const { all, first } = this.samplesOf(type);
    const own = Math.min(all.variance, Math.max(first.variance, LEAST_SHARE * all.variance));
    const variance = all.variance > 1 ? all.variance : first.isTelling ? own : 1;
    return variance * revisitGate(type.dimension, count, others);
  }

  /**
   * For an edge where the map is loose. One false edge there would strain all later ones, and so hide how small
   * the noise is. So until that is known, the gate of a revisit's first edge shrinks with the square of the share of such edges that have passed.
   */
  openingGateOf(edge: number, others: number, isFirst: boolean): number {
    const { all, openings } = this.samplesOf(this.edges.type(edge));
    const share = isFirst && all.count < KNOWN_NOISE ? (openings.passed + 1) / (openings.tested + 1) : 1;
    return Math.min(this.gateOf(edge), share ** 2 * this.offsetGateOf(edge, 1, others));
  }

  noteOpening(edge: number, hasPassed: boolean): void {
    const { openings } = this.samplesOf(this.edges.type(edge));
    openings.tested++;
    if (hasPassed) openings.passed++;
  }

  private samplesOf(type: EdgeType) {
    let own = this.samples.get(type);
    if (!own) {
      own = {
        all: new Sample(type.dimension, asForErrors),
        first: new Sample(type.dimension, offsetVariance),
        openings: { tested: 0, passed: 0 },
      };
      this.samples.set(type, own);
    }
    return own;
  }
}

class Sample {
  count = 0;
  private readonly values = new Float64Array(SAMPLE_SIZE);
  private readonly dimension: number;
  private readonly varianceOf: (spread: Spread) => number;
  private sorted = { count: 0, variance: 1 };

  constructor(dimension: number, varianceOf: (spread: Spread) => number) {
    this.dimension = dimension;
    this.varianceOf = varianceOf;
  }

  get isTelling(): boolean {
    return this.count >= LEAST_SAMPLE;
  }

  get variance(): number {
    const { count } = this;
    const size = Math.min(count, SAMPLE_SIZE);
    if (this.isTelling && count - this.sorted.count > STALE_SHARE * size)
      this.sorted = { count, variance: this.varianceOf(spreadOf(this.values.slice(0, size), this.dimension)) };
    return this.sorted.variance;
  }

  add(chi2: number): void {
    this.values[this.count++ % SAMPLE_SIZE] = chi2;
  }
}

/** A batch takes its gates from the errors after a solve, which are smaller than innovations. */
function asForErrors({ typical, tail }: Spread): number {
  return edgeVariance({ typical: REDUNDANCY * typical, tail: REDUNDANCY * tail });
}
