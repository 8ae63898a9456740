import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { ResumedCholesky } from '../../factor/resumed/resumed-cholesky.ts';
import { LEFT_OUT, TermShape, writeTerm, type LinkedTerm } from '../../factor/resumed/term.ts';
import { carried } from './carry.ts';
import type { Points } from '../linear/resumed/points.ts';
import { shifted, type Quadratic } from './quadratic.ts';

const NO_PRIORS: readonly Prior[] = [];

/** What a prior's numbers do not tell about the edges and the vertices that went into it. */
interface Origin {
  /** Whether it ties to the world: a fixed vertex or an edge with one vertex went into it. */
  readonly isAbsolute: boolean;
  /** If not, it is like an edge, which does not count in chi2 while all its vertices are fixed. */
  readonly hadFreeVertex: boolean;
  /** What robust weights have taken off the edges' chi2. */
  readonly discount: number;
}

/** What marginalised vertices have left behind. */
export interface Marginal {
  readonly quadratic: Quadratic;
  readonly origin: Origin;
}

/** A marginal that is in a problem. */
export interface Prior extends Marginal {
  /** In the increments from its vertices' present points. */
  quadratic: Quadratic;
  term: LinkedTerm | undefined;
}

/** The marginal priors of a problem, and their terms in its factor. */
export class Priors {
  /** The chi2 of the priors that have no vertex left. */
  private constant = 0;
  private readonly factor: ResumedCholesky;
  private readonly points: Points;
  private readonly all = new Set<Prior>();
  private readonly byVertex = new Map<number, Prior[]>();
  /** For the priors whose points are being moved: where those were, and the increments that move them. */
  private readonly moving = new Map<Prior, { from: Float64Array[]; increments: Float64Array }>();
  /** The priors whose terms are out of date. */
  private readonly stale = new Set<Prior>();
  /** For the priors that this update has touched: each as it was, and its vertices' increments as they were. */
  private readonly saved = new Map<Prior, { quadratic: Quadratic; offset: Float64Array }>();

  constructor(factor: ResumedCholesky, points: Points) {
    this.factor = factor;
    this.points = points;
  }

  of(vertex: number): readonly Prior[] {
    return this.byVertex.size === 0 ? NO_PRIORS : (this.byVertex.get(vertex) ?? NO_PRIORS);
  }

  add({ quadratic, origin }: Marginal): void {
    if (quadratic.size === 0) {
      if (origin.hadFreeVertex) this.constant += quadratic.constant + origin.discount;
      return;
    }
    const prior = { quadratic, origin, term: undefined };
    for (const vertex of quadratic.vertices) this.byVertex.set(vertex, [...this.of(vertex), prior]);
    this.all.add(prior);
    this.stale.add(prior);
  }

  remove(prior: Prior): void {
    for (const vertex of prior.quadratic.vertices) {
      const others = this.of(vertex).filter((other) => other !== prior);
      if (others.length > 0) this.byVertex.set(vertex, others);
      else this.byVertex.delete(vertex);
    }
    this.unlink(prior);
    this.all.delete(prior);
    this.stale.delete(prior);
  }

  /** To be called when the vertex's role changes. */
  touch(vertex: number): void {
    for (const prior of this.of(vertex)) this.stale.add(prior);
  }

  /** To be called before the vertex's point moves to its estimate. */
  recenter(vertex: number): void {
    for (const prior of this.of(vertex)) {
      const { quadratic } = prior;
      const from = () => quadratic.vertices.map((member) => this.points.values(member));
      const moving = this.moving.get(prior) ?? { from: from(), increments: new Float64Array(quadratic.size) };
      this.copyIncrement(moving.increments, quadratic, vertex, this.factor.variables.solution);
      this.moving.set(prior, moving);
    }
  }

  /** To be called once the points have moved. */
  followPoints(): void {
    const { points } = this;
    for (const [prior, { from, increments }] of this.moving) {
      const moveOf = (vertex: number, at: number) => ({
        type: points.type(vertex),
        from: from[at],
        to: points.values(vertex),
      });
      prior.quadratic = carried(prior.quadratic, increments, prior.quadratic.vertices.map(moveOf));
      this.stale.add(prior);
    }
    if (this.moving.size > 0) this.moving.clear();
  }

  /** Brings the factor's terms up to date. */
  link(isFree: (vertex: number) => boolean): void {
    const { factor } = this;
    for (const prior of this.stale) {
      const variables = prior.quadratic.vertices.map((vertex) => (isFree(vertex) ? vertex : LEFT_OUT));
      if (prior.term?.variables.every((variable, at) => variable === variables[at])) factor.touchTerm(prior.term);
      else {
        this.unlink(prior);
        const shape = new TermShape(prior.quadratic.sizes);
        prior.term = factor.addTerm({ shape, variables, address: factor.heap.allocate(shape.bytes) });
      }
      writeTerm(factor.heap.arena.f64, prior.term, prior.quadratic);
    }
    this.stale.clear();
  }

  /** What the edges that went into the priors add to chi2, at the estimates. */
  chi2(): number {
    const counted = [...this.all].filter(
      ({ origin, term }) => origin.hadFreeVertex || term?.variables.some((variable) => variable !== LEFT_OUT),
    );
    return counted.reduce((sum, { origin }) => sum + origin.discount, this.constant + this.cost(counted));
  }

  /** At the estimates. */
  cost(priors: Iterable<Prior>): number {
    let cost = 0;
    for (const { quadratic } of priors) {
      const offset = new Float64Array(quadratic.size);
      for (const vertex of quadratic.vertices)
        this.copyIncrement(offset, quadratic, vertex, this.factor.variables.solution);
      cost += shifted(quadratic, offset).constant;
    }
    return cost;
  }

  /** Notes the increment that a vertex had before this update. That must come before its `recenter`. */
  save(vertex: number, increments: DenseVector): void {
    for (const prior of this.of(vertex)) {
      const { quadratic } = prior;
      const saved = this.saved.get(prior) ?? { quadratic, offset: new Float64Array(quadratic.size) };
      this.copyIncrement(saved.offset, quadratic, vertex, increments);
      this.saved.set(prior, saved);
    }
  }

  /** Once every vertex is saved: the priors, in the increments from the saved estimates. */
  savedMarginals(): Marginal[] {
    const none = new Float64Array(0);
    const rest = { vertices: [], sizes: [], size: 0, matrix: none, rhs: none, constant: this.constant };
    const priors = Array.from(this.saved, ([{ origin }, { quadratic, offset }]) => ({
      quadratic: shifted(quadratic, offset),
      origin,
    }));
    return [...priors, { quadratic: rest, origin: { isAbsolute: false, hadFreeVertex: true, discount: 0 } }];
  }

  forgetSaved(): void {
    if (this.saved.size > 0) this.saved.clear();
  }

  private copyIncrement(offset: Float64Array, { vertices, sizes }: Quadratic, vertex: number, increments: DenseVector) {
    let to = 0;
    let position = 0;
    while (vertices[position] !== vertex) to += sizes[position++];
    const from = (increments.address >>> 3) + this.factor.variables.start(vertex);
    for (let at = 0; at < sizes[position]; at++) offset[to + at] = increments.arena.f64[from + at];
  }

  private unlink({ term }: Prior): void {
    if (!term) return;
    this.factor.removeTerm(term);
    this.factor.heap.free(term.address, term.shape.bytes);
  }
}
