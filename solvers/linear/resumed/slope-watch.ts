import { copied, norm } from '../../../blockmatrix/dense/rows.ts';
import { columnsOf, isLinear, linearize, whitened, type Numbers } from '../../../graph/linearize.ts';
import { traitsOf } from '../../../graph/symmetry/traits.ts';
import type { Linearization } from './linearization.ts';

/** So many of a vertex's latest edges are looked at. */
const MOST_EDGES = 4;
/** A reach grows by at most this factor at a time. */
const GROWTH = 4;

/**
 * A residual s·e is linear in s, so it shows no drift when a switch or a gain s moves alone, although its slopes by all
 * else change in proportion. So vertices that do not move with the world have their edges' Jacobians compared, once they
 * have gone beyond the *reach* that has been found harmless for their type.
 */
export class SlopeWatch {
  private readonly terms: Linearization;
  /** By table of vertices. It is infinite for those that move with the world. */
  private readonly reaches: number[] = [];
  /** The size of the numbers at which each reach was found. Nearer to zero, it is shorter in proportion. */
  private readonly sizes: number[] = [];
  private isAnyFinite = false;

  constructor(terms: Linearization) {
    this.terms = terms;
  }

  /** Edges of the vertices that the last solve reached, whose Jacobians have changed by more than a share. */
  changedEdges(share: number): number[] {
    const { reaches, sizes, terms } = this;
    const { vertices, edges } = terms.store;
    while (reaches.length < vertices.tables.length) {
      const isStill = traitsOf(vertices.tables[reaches.length].type).action === 'still';
      reaches.push(isStill ? 0 : Infinity);
      this.isAnyFinite ||= isStill;
    }
    const changed: number[] = [];
    if (!this.isAnyFinite || edges.tables.every(({ type }) => type.marginal || isLinear(type))) return changed;
    const { solved, variables } = terms.factor;
    for (let at = 0; at < solved.count; at++) {
      const vertex = solved.variable(at);
      const table = vertices.tableIndex(vertex);
      if (reaches[table] === Infinity) continue;
      const { values } = variables.solution;
      let move = 0;
      for (let entry = variables.start(vertex), end = entry + variables.size(vertex); entry < end; entry++) {
        move = Math.max(move, Math.abs(values[entry]));
      }
      const size = terms.points.pointOf(vertex).reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
      if (move <= share * reaches[table] * (size < sizes[table] ? size / sizes[table] : 1)) continue;
      const own = this.curvedEdges(vertex);
      const change = Math.max(0, ...own.map((edge) => this.changeOf(edge, vertex)));
      if (change > share) changed.push(...own);
      else if (own.length > 0)
        [reaches[table], sizes[table]] = [Math.min(move / change, (GROWTH * move) / share), size];
    }
    return changed;
  }

  private curvedEdges(vertex: number): number[] {
    const { terms } = this;
    const [all, found] = [terms.incidence.of(vertex), [] as number[]];
    for (let at = all.length - 1; at >= 0 && found.length < MOST_EDGES; at--) {
      const type = terms.store.edges.type(all[at]);
      if (terms.term(all[at]) && !type.marginal && !isLinear(type)) found.push(all[at]);
    }
    return found;
  }

  /** Of its whitened Jacobian by any one of its other vertices, between the points and the estimates, as a share of the larger. */
  private changeOf(edge: number, vertex: number): number {
    const { store, points, factor } = this.terms;
    const [type, row, ends] = [store.edges.type(edge), store.edges.values(edge), copied(store.edges.ends(edge))];
    const slopesAt = (numbers: Numbers) => whitened(type, row, linearize(type, [...numbers, row])).jacobian;
    const before = slopesAt(ends.map((end) => points.pointOf(end)));
    const after = slopesAt(ends.map((end) => points.movedBy(end, factor.variables.solution)));
    const shares = ends.map((_, position) => {
      const [one, other] = [before, after].map((rows) => columnsOf(store, edge, position, rows).flat());
      return norm(one.map((slope, at) => slope - other[at])) / Math.max(norm(one), norm(other)) || 0;
    });
    // The slope by a switch is its edge's error, which changes by any share when it is small.
    return Math.max(0, ...shares.filter((_, position) => ends[position] !== vertex));
  }
}
