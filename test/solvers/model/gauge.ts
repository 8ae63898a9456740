/** What a gauge must and must not hold. */

import { SingularValueDecomposition } from 'ml-matrix';
import { expect } from 'vitest';
import { derivative, retract } from '../marginals/oracle.ts';
import { moved, SCALE, TWIST_ENTRIES, TWIST_SIZE } from './motions.ts';
import { errorsOf } from './oracle.ts';
import { CurveSample } from './own-types.ts';
import { errorOf, partsOf, SIGMA, vertexOf } from './problem.ts';
import { combination, dot, nullSpace, rankAt } from './subspaces.ts';

/** A vertex's increment for each entry of a twist, as columns. */
function generatorsOf({ kind, estimate }) {
  const byIncrement = derivative(kind.type.dimension, (step) => retract(kind.type, estimate, step));
  return new SingularValueDecomposition(byIncrement).solve(
    derivative(TWIST_SIZE, (twist) => moved(kind, estimate, twist)),
  );
}

/**
 * The motions of the world, among some entries of a twist, that change neither a part's exact edges nor its fixed
 * vertices, as increments. There are none unless all that hold to first order hold for a finite motion too.
 */
function symmetriesOf(linear, part, entries) {
  const generators = entries.map(() => new Array(linear.size).fill(0));
  const constraints = [];
  for (const vertex of part.vertices) {
    const rows = generatorsOf(vertex)
      .to2DArray()
      .map((row) => entries.map((entry) => row[entry]));
    if (vertex.fixed) constraints.push(...rows);
    linear
      .columnsOf(vertex.id)
      .forEach((column, row) => rows[row].forEach((value, at) => (generators[at][column] = value)));
  }
  constraints.push(...linear.rows.map((row) => generators.map((generator) => dot(row, generator))));
  const basis = nullSpace(constraints, entries.length);

  const mixed = combination(
    basis,
    basis.map((_, at) => 0.3 * Math.cos(at + 1)),
    entries.length,
  );
  const twist = Array.from({ length: TWIST_SIZE }, (_, entry) => mixed[entries.indexOf(entry)] ?? 0);
  const vertices = part.vertices.map((vertex) => ({ ...vertex, estimate: moved(vertex.kind, vertex.estimate, twist) }));
  const isFinite = Math.hypot(...errorsOf({ ...part, vertices })) * SIGMA < 1e-8;
  return isFinite ? basis.map((weights) => combination(generators, weights, linear.size)) : [];
}

/** Whether an exact edge joins two free vertices that move with the world, and stays exact wherever they are shifted. */
function isRelative(part, edge, shifts) {
  const ends = edge.ids.map((id) => vertexOf(part, id));
  const twist = Array.from({ length: TWIST_SIZE }, (_, entry) => (shifts.includes(entry) ? 1 + entry : 0));
  const shifted = ends.map(({ kind, estimate }) => moved(kind, estimate, twist));
  const movers = ends.filter(({ fixed, kind }) => !fixed && kind.space > 0);
  return movers.length > 1 && Math.hypot(...errorOf(edge, shifted)) < 1e-8;
}

/** Every held entry takes one dimension from the null space, so none is a direction that the edges determine. */
export function expectLegitimate(linear, gauge) {
  const held = linear.heldColumns(gauge);
  expect(held, 'the gauge names entries of free vertices').not.toContain(undefined);
  expect(rankAt(linear.freedoms, held), `freedoms that the gauge ${JSON.stringify(gauge)} removes`).toBe(held.length);
}

/** For a problem with exact edges at its true state. With `isLowestFirst`, the lowest pose takes all that it can. */
export function expectComplete(linear, gauge, { isLowestFirst }) {
  for (const part of partsOf(linear.problem)) {
    const own = gauge.filter(({ vertex }) => part.vertices.some(({ id }) => id === vertex));
    const says = (rule) => `${rule}: the part of vertex ${part.vertices[0].id} has the gauge ${JSON.stringify(own)}`;
    if (part.edges.every(({ type }) => type === CurveSample)) {
      expect(own, says('a curve fit, or a vertex with no edge, has no gauge')).toEqual([]);
      continue;
    }

    const poses = part.vertices.filter(({ kind }) => kind.isPose);
    const holders = poses.length > 0 ? poses : part.vertices.filter(({ fixed }) => !fixed).slice(0, 1);
    const hasHidden = part.vertices.some(({ kind }) => kind.isHidden);
    if (!hasHidden && (poses.length > 0 || isLowestFirst)) {
      const strays = own.filter(({ vertex }) => !holders.some(({ id }) => id === vertex));
      expect(strays, says('only poses are held, or else the lowest vertex')).toEqual([]);
    }

    const { shifts, turns } = TWIST_ENTRIES[Math.max(...part.vertices.map(({ kind }) => kind.space))];
    const rigid = poses.length > 0 ? [...shifts, ...turns] : shifts;
    const columnsOf = (vertices) => vertices.flatMap(({ id }) => linear.columnsOf(id));
    const all = columnsOf(part.vertices);
    const similarities = symmetriesOf(linear, part, poses.length > 0 ? [...rigid, SCALE] : shifts);
    // A change of scale is a gauge only where types cannot see it, and where there is no other freedom to mistake it for.
    const isBlind = part.edges.every(
      ({ ids, type, whitener }) => ids.length === 1 || whitener.length === type.dimension,
    );
    const isSound = rankAt(linear.freedoms, all) === rankAt(similarities, all);
    const symmetries = isBlind && isSound && poses.length > 1 ? similarities : symmetriesOf(linear, part, rigid);
    // A type that hides how it moves can be followed along the edges only where they leave it no other freedom.
    if (hasHidden && (poses.length === 0 || rankAt(linear.freedoms, all) > rankAt(symmetries, all))) continue;
    if (!part.edges.some((edge) => isRelative(part, edge, shifts))) continue;
    // A turn about a landmark whose position several partial priors give only together is reported as undetermined.
    const priors = part.edges.filter(({ ids }) => ids.length === 1 && !vertexOf(part, ids[0]).kind.isPose);
    if (poses.length > 0 && new Set(priors.map(({ ids }) => ids[0])).size < priors.length) continue;
    // So is a turn of several maps that hang on one located landmark, if its axis passes through another landmark that is free
    // to slide: that axis depends on the estimates.
    const located = priors.filter(({ type, whitener }) => whitener.length === type.dimension).map(({ ids }) => ids[0]);
    const maps = partsOf(part, (id) => !located.includes(id)).filter(({ vertices }) =>
      vertices.some(({ kind }) => kind.isPose),
    );
    if (maps.length > 1 && located.length < priors.length) continue;

    const held = linear.heldColumns(own);
    const needed = rankAt(symmetries, columnsOf(holders));
    expect(rankAt(symmetries, held), says('every motion of the world is held')).toBeGreaterThanOrEqual(needed);
    // Where the scale is free, a camera that sees too little is passed over.
    if (!isLowestFirst || similarities.length > symmetries.length) continue;
    const [lowest, motions] = [columnsOf(holders.slice(0, 1)), symmetriesOf(linear, part, rigid)];
    const heldOnLowest = rankAt(
      motions,
      held.filter((column) => lowest.includes(column)),
    );
    expect(heldOnLowest, says('rigid motions are held on the lowest pose')).toBe(rankAt(motions, lowest));
  }
}
