import { identity, symmetrized } from '../../blockmatrix/dense/rows.ts';
import { frontsAbove } from '../../factor/covariance/front-tree.ts';
import type { SparseRows } from '../../factor/covariance/lanes.ts';
import type { EdgeOptions } from '../../graph/arguments.ts';
import { incrementOf, type Convention } from '../../graph/conventions/charts.ts';
import { checkedConvention, conversionOf, relativeConversionFrom } from '../../graph/conventions/conversions.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import { checkEdge, findVertex } from '../../graph/edits.ts';
import { InputError, SolveError } from '../../graph/errors.ts';
import { compareIds, type VertexId } from '../../graph/ids.ts';
import { linearize, whitener } from '../../graph/linearize.ts';
import { memoized } from '../../graph/memoized.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { Axes } from '../../graph/vertex-type.ts';
import { NOT_FREE } from '../linear/normal-equations.ts';
import { judge } from './candidate.ts';
import { lostWarning, precisionWarnings } from './precision.ts';
import { converted, covarianceOf, crossCovariances, overVariables } from './projection.ts';
import type { Candidate, Covariance, CovarianceBlock, CovarianceOptions, JointCovariance } from './results.ts';
import type { CovarianceSource } from './source.ts';

/** A vertex, in a convention's coordinates. */
interface Subject extends Axes {
  readonly vertex: number;
  readonly id: VertexId;
  readonly convention: Convention;
  /** From its increment. There is none if that is what the convention uses. */
  readonly jacobian: number[][] | undefined;
}

/**
 * Answers questions about how certain a solution is. Naming a vertex that does not exist throws an `InputError`, and
 * naming an undetermined one, or one for which precision is lost, a `SolveError`. A fixed vertex has a covariance of zeros,
 * and so has an entry that is held or lies on a bound.
 */
export class Marginals {
  /** @internal */
  readonly current: () => CovarianceSource;
  private readonly convention: Convention;
  private readonly frontsVisited = new WeakMap<CovarianceSource, number>();

  /** @internal */
  constructor(current: () => CovarianceSource, { convention = 'g2o' }: CovarianceOptions = {}) {
    this.current = current;
    this.convention = checkedConvention(convention);
  }

  /** The factorisation that the answers come from. */
  get linear(): 'cholesky' | 'qr' | 'schur' {
    return this.current().linear;
  }

  /** The vertices that their edges leave free in some direction, in ascending order. They have no covariance. */
  get undetermined(): VertexId[] {
    const source = this.current();
    const { vertices } = source.store;
    const free = vertices.all().filter((vertex) => !source.isDetermined(vertex));
    return Array.from(free, (vertex) => vertices.ids[vertex]).sort(compareIds);
  }

  /**
   * What is held besides the fixed vertices, so that the covariances are relative to it: for each vertex, the names of
   * those entries of its increment. For a bundle problem that is one camera's pose, and one coordinate of another.
   */
  get gauge(): { vertex: VertexId; held: string[] }[] {
    const source = this.current();
    const { vertices } = source.store;
    const pins = source.gauge.pins.sort((one, other) => source.gauge.actions.compare(one.vertex, other.vertex));
    return pins.map(({ vertex, entries }) => {
      const { order } = incrementOf(vertices.type(vertex));
      return { vertex: vertices.ids[vertex], held: entries.map((entry) => order[entry]) };
    });
  }

  /**
   * Why vertices are undetermined, what had to be held, and whether precision is lost. It costs what `covariances` does, and
   * with QR two factorisations more.
   */
  get warnings(): readonly string[] {
    const source = this.current();
    return [...source.warnings, ...precisionOf(source)];
  }

  /** One vertex's covariance. It takes a solve along one path of the elimination tree. */
  covariance(id: VertexId, options?: CovarianceOptions): CovarianceBlock {
    const source = this.current();
    const subject = this.subject(source, determinedVertex(source, id), options);
    if (this.paysToRecoverAll(source, subject.vertex)) return diagonalBlock(source, subject);
    return blockOf(subject, subject, covarianceOf(source, rowsOf(source, subject)));
  }

  /** The covariance of every vertex that is determined, in ascending order of id. */
  covariances(options?: CovarianceOptions): CovarianceBlock[] {
    const source = this.current();
    return this.everySubject(source, options).map((subject) => diagonalBlock(source, subject));
  }

  /** The covariance of one vertex, in the rows, with another. */
  cross(row: VertexId, column: VertexId, options?: CovarianceOptions): CovarianceBlock {
    const source = this.current();
    const [first, second] = [row, column].map((id) => this.subject(source, determinedVertex(source, id), options));
    return first.vertex === second.vertex ? this.covariance(row, options) : blockColumn(source, [first], second)[0];
  }

  /** `cross(row, id)` for every row that is determined, in ascending order of id. */
  column(id: VertexId, options?: CovarianceOptions): CovarianceBlock[] {
    const source = this.current();
    const column = this.subject(source, determinedVertex(source, id), options);
    return blockColumn(source, this.everySubject(source, options), column);
  }

  /** The covariance of some vertices together, as one matrix. */
  joint(ids: readonly VertexId[], options?: CovarianceOptions): JointCovariance {
    const source = this.current();
    const subjects = Array.from(ids, (id) => this.subject(source, determinedVertex(source, id), options));
    const columns = subjects.map((column) => blockColumn(source, subjects, column));
    const values = symmetrized(
      subjects.flatMap(({ order }, row) => order.map((_, at) => columns.flatMap((blocks) => blocks[row].values[at]))),
    );
    let end = 0;
    const vertices = subjects.map(({ id, order, frame }) => {
      end += order.length;
      return { id, start: end - order.length, order, frame };
    });
    return { convention: this.conventionOf(options), values, vertices };
  }

  /** The covariance of a pose or a point as seen from the pose `from`, whose frame takes the place of the world's. */
  relative(from: VertexId, to: VertexId, options?: CovarianceOptions): Covariance {
    const source = this.current();
    const { store } = source;
    const convention = this.conventionOf(options);
    const ends = relatedVertices(source, [from, to]);
    const [first, second] = ends.map((vertex) => store.vertices.type(vertex));
    const conversion = relativeConversionFrom(first)(second, convention);
    if (!conversion) {
      const pair = ends.map((vertex) => store.describeVertex(vertex)).join(' and ');
      throw new InputError(`A relative covariance needs a pose, and a pose or a point of the same space, not ${pair}.`);
    }
    const jacobian = conversion.jacobian(...ends.map((vertex) => source.linearizedAt(vertex)));
    const values = covarianceOf(source, overVariables(source, ends, jacobian));
    const frame = conversion.frame.replace('the world frame', `the frame of vertex ${from}`);
    return { convention, order: conversion.order, frame, values };
  }

  /** Judges an edge without adding it. It takes the arguments of `addEdge`; a robust kernel plays no part. */
  candidate(
    type: EdgeType,
    ids: ArrayLike<VertexId>,
    measurement: ArrayLike<number>,
    options?: EdgeOptions,
  ): Candidate {
    const source = this.current();
    const { row, ids: checkedIds } = checkEdge(source.store, type, ids, measurement, options ?? {});
    const ends = relatedVertices(source, checkedIds);
    const { residual } = linearize(type, [...ends.map((vertex) => source.estimateOf(vertex)), row]);
    const { jacobian } = linearize(type, [...ends.map((vertex) => source.linearizedAt(vertex)), row]);
    if (![residual, jacobian].flat(2).every(Number.isFinite)) {
      throw new SolveError(`The ${type.name} edge (${checkedIds.join(', ')}) has no finite error at the estimates.`);
    }
    return judge(residual, covarianceOf(source, overVariables(source, ends, jacobian)), whitener(type, row));
  }

  private conventionOf(options: CovarianceOptions = {}): Convention {
    return checkedConvention(options.convention ?? this.convention);
  }

  private subject(source: CovarianceSource, vertex: number, options?: CovarianceOptions): Subject {
    const { vertices, origin } = source.store;
    const id = vertices.ids[vertex];
    const convention = this.conventionOf(options);
    const { order, frame, jacobian } = conversionOf(vertices.type(vertex), convention, origin?.invertedPoses?.has(id));
    return {
      vertex,
      id,
      convention,
      order,
      frame,
      jacobian: jacobian?.(source.linearizedAt(vertex), source.estimateOf(vertex)),
    };
  }

  private everySubject(source: CovarianceSource, options?: CovarianceOptions): Subject[] {
    return Array.from(source.store.vertices.all())
      .filter((vertex) => source.isDetermined(vertex) && !source.isLost(vertex))
      .map((vertex) => this.subject(source, vertex, options))
      .sort((first, second) => compareIds(first.id, second.id));
  }

  /** True once single questions have visited more fronts than there are vertices, so that a loop over all is linear. */
  private paysToRecoverAll(source: CovarianceSource, vertex: number): boolean {
    const variable = source.variableOf(vertex);
    if (source.hasDiagonal || !source.tree || variable === NOT_FREE) return source.hasDiagonal;
    const earlier = this.frontsVisited.get(source) ?? 0;
    this.frontsVisited.set(source, earlier + frontsAbove(source.tree, [variable]).length);
    return earlier > source.store.vertices.slots.count;
  }
}

const precisionOf = memoized(precisionWarnings);

function determinedVertex(source: CovarianceSource, id: VertexId): number {
  const { store } = source;
  const vertex = findVertex(store, id);
  if (source.isDetermined(vertex) && !source.isLost(vertex)) return vertex;
  if (source.isDetermined(vertex))
    throw new SolveError(lostWarning(source, [vertex]), { vertex: store.vertices.ids[vertex] });
  const message = `${store.describeVertex(vertex)} is undetermined, so it has no covariance. Add a measurement or a prior.`;
  throw new SolveError(message, store.placeOfVertex(vertex));
}

/** Vertices that are determined relative to each other, and not just each within a gauge of its own. */
function relatedVertices(source: CovarianceSource, ids: readonly VertexId[]): number[] {
  const vertices = ids.map((id) => determinedVertex(source, id));
  const { store, gauge } = source;
  const anchorOf = (vertex: number) => gauge.partOf(vertex)?.anchor ?? NO_VERTEX;
  const placed = vertices.filter((vertex) => gauge.actions.of(vertex) !== 'still' || anchorOf(vertex) !== NO_VERTEX);
  const first = placed.find((vertex) => !store.vertices.isFixed(vertex));
  if (first === undefined) return vertices;
  const isInWorld = (vertex: number) => store.vertices.isFixed(vertex) && anchorOf(first) === NO_VERTEX;
  const stranger = placed.find((vertex) => anchorOf(vertex) !== anchorOf(first) && !isInWorld(vertex));
  if (stranger === undefined) return vertices;
  const pair = `${store.describeVertex(stranger)} relative to ${store.describeVertex(first)}`;
  throw new SolveError(`${pair} is undetermined: no edges connect them.`, store.placeOfVertex(stranger));
}

function rowsOf(source: CovarianceSource, { vertex, order, jacobian }: Subject): SparseRows {
  return overVariables(source, [vertex], jacobian ?? identity(order.length));
}

function diagonalBlock(source: CovarianceSource, subject: Subject): CovarianceBlock {
  const { vertex, jacobian } = subject;
  const variable = source.variableOf(vertex);
  if (variable === NOT_FREE) return blockOf(subject, subject, covarianceOf(source, rowsOf(source, subject)));
  const [own, held] = [source.diagonal().get(variable), source.heldEntriesOf(vertex)];
  const block = held
    ? own.map((values, row) => values.map((value, at) => (held.includes(row) || held.includes(at) ? 0 : value)))
    : own;
  return blockOf(subject, subject, jacobian ? symmetrized(converted(block, jacobian, jacobian)) : block);
}

function blockColumn(source: CovarianceSource, rows: readonly Subject[], column: Subject): CovarianceBlock[] {
  const vertices = rows.map(({ vertex }) => vertex);
  const blocks = crossCovariances(source, vertices, rowsOf(source, column));
  return rows.map((row, at) => blockOf(row, column, converted(blocks[at], row.jacobian, undefined)));
}

function blockOf({ id, convention, order, frame }: Subject, column: Subject, values: number[][]): CovarianceBlock {
  const { order: columnOrder, frame: columnFrame } = column;
  return { row: id, column: column.id, convention, order, frame, columnOrder, columnFrame, values };
}
