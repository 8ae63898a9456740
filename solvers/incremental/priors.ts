import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { ResumedCholesky } from '../../factor/resumed/resumed-cholesky.ts';
import { LEFT_OUT, TermShape, writeTerm, type LinkedTerm } from '../../factor/resumed/term.ts';
import { carried } from './carry.ts';
import type { Points } from './points.ts';
import { shifted, type Quadratic } from './quadratic.ts';

const NO_PRIORS: readonly Prior[] = [];

/** What marginalised vertices have left behind. */
export class Prior {
  /** In the increments from its vertices' present points. */
  quadratic: Quadratic;
  term: LinkedTerm | undefined;

  constructor(quadratic: Quadratic) {
    this.quadratic = quadratic;
  }
}

/** The marginal priors of a problem, and their terms in its factor. */
export class Priors {
  /** What is left of the cost of parts that have been marginalised wholly. */
  constant = 0;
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

  add(quadratic: Quadratic): void {
    if (quadratic.size === 0) return void (this.constant += quadratic.constant);
    const prior = new Prior(quadratic);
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

  /** To be called before the vertex's point moves to its estimate, and when it is fixed or freed. */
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

  /** Of the given priors, or of all, at the estimates. */
  cost(priors: Iterable<Prior> = this.all): number {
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
  savedQuadratics(): Quadratic[] {
    const none = new Float64Array(0);
    const rest = { vertices: [], sizes: [], size: 0, matrix: none, rhs: none, constant: this.constant };
    return [...Array.from(this.saved.values(), ({ quadratic, offset }) => shifted(quadratic, offset)), rest];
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
