/** The numerical test of what the edges of a region leave free. */

import { Basis, orthonormal } from '../../blockmatrix/dense/qr.ts';
import { copied, norm, timesTransposed, transposed, type Rows } from '../../blockmatrix/dense/rows.ts';
import type { Vec3 } from '../../graph/poses/vec3.ts';
import { comparesLikes, ignoresShifts } from '../../graph/symmetry/invariance.ts';
import { entryKinds } from '../../graph/symmetry/motions.ts';
import { traitsOf } from '../../graph/symmetry/traits.ts';
import { TrialMotions } from '../../graph/symmetry/trial-motions.ts';
import { Bodies, type Constraint, type Region } from './bodies.ts';
import { significant } from '../../graph/symmetry/constraints.ts';
import { stoppingColumns, type Holds, type Pin } from './pins.ts';
import { mobilities, type Mobility } from './rank.ts';

/** Vertices that are free to move as one. */
export interface Fault {
  /** The first of them. */
  readonly vertex: number;
  /** An orthonormal basis of its free increments. */
  readonly directions: Rows;
  /** How many others it takes along. */
  readonly followers: number;
  /** The edges between them and the rest of the graph. */
  readonly edges: readonly number[];
}

/** Freedoms of a whole map that its symmetries do not show. */
export interface Trial {
  /** Those of its first vertex that stop them. */
  readonly entries: readonly number[];
  /** They are known only where that vertex is a rigid pose. */
  readonly motions?: TrialMotions;
}

export class Freedoms {
  readonly undetermined = new Set<number>();
  /** Whether any of those has bounds. */
  readonly movesBounded: boolean;
  private readonly region: Region;
  private readonly bodies: Bodies;
  private readonly mobilities: readonly Mobility[];
  /** By body, an orthonormal basis of its free motions. */
  private readonly moves: readonly Rows[];

  constructor(region: Region) {
    this.region = region;
    this.bodies = new Bodies(region);
    this.mobilities = mobilitiesOf(region, this.bodies);
    this.moves = this.mobilities.map(({ own, joint }) => orthonormal([...own, ...joint]));
    for (const [vertex, body] of this.bodies.of) {
      if (this.moves[body].length === 0) continue;
      if (this.bodies.alwaysMoves(vertex) || this.directionsOf(vertex).length > 0) this.undetermined.add(vertex);
    }
    const { bounds } = region.store.vertices;
    this.movesBounded = bounds.size > 0 && [...this.undetermined].some((vertex) => bounds.has(vertex));
  }

  /** One entry for each freedom, such that holding them all leaves none. */
  get pins(): Pin[] {
    return this.mobilities.flatMap(({ ownStops, jointStops }, body) => {
      const entries = [...ownStops, ...jointStops].sort((one, other) => one - other);
      return entries.length > 0 ? [{ vertex: this.bodies.seeds[body], entries }] : [];
    });
  }

  /**
   * What to take steps with. Which entries stop a lone vertex, or a linkage of bodies, changes as they move, so pins could
   * keep them from their minimum. So could any hold but damping where a free motion has to make up for a bound.
   */
  get holds(): Holds {
    const { seeds, of } = this.bodies;
    const hasFollowers = new Set([...of].flatMap(([vertex, body]) => (vertex === seeds[body] ? [] : [body])));
    const bodies = this.mobilities.map((mobility, body) => ({
      ...mobility,
      vertex: seeds[body],
      isAlone: !hasFollowers.has(body),
    }));
    if (this.movesBounded) return { pinned: [], damped: seeds.filter((_, body) => this.moves[body].length > 0) };
    const free = bodies.filter(({ own }) => own.length > 0);
    return {
      pinned: free.filter(({ isAlone }) => !isAlone).map(({ vertex, ownStops }) => ({ vertex, entries: ownStops })),
      loose: free.filter(({ isAlone }) => isAlone).map(({ vertex, own }) => ({ vertex, count: own.length })),
      damped: bodies.filter(({ joint }) => joint.length > 0).map(({ vertex }) => vertex),
    };
  }

  get faults(): Fault[] {
    const { store, edges } = this.region;
    const { seeds, of } = this.bodies;
    const faults = this.moves.map((directions, body) => ({
      vertex: seeds[body],
      directions,
      followers: -1,
      edges: [] as number[],
    }));
    for (const vertex of this.undetermined) faults[of.get(vertex) as number].followers++;
    for (const edge of edges.toSorted((one, other) => one - other)) {
      const touched = new Set(Array.from(store.edges.ends(edge), (vertex) => of.get(vertex)));
      if (touched.size === 1 && store.edges.arity(edge) > 1) continue;
      for (const body of touched) if (body !== undefined) faults[body].edges.push(edge);
    }
    return faults.filter(({ directions }) => directions.length > 0);
  }

  /** An orthonormal basis of the increments that a vertex of the region can take at no cost. */
  directionsOf(vertex: number): Rows {
    const motion = this.bodies.motionOf(vertex);
    const basis = new Basis();
    for (const move of this.moves[this.bodies.of.get(vertex) as number]) {
      const size = norm(transposed(motion).map((column, at) => norm(column) * move[at]));
      basis.add(timesTransposed([move], motion)[0], size);
    }
    return basis.rows;
  }
}

/**
 * The gauge that the types' symmetries cannot show, because some vertices do not say how they move. The region's first
 * vertex is given a trial motion, which the others follow as their types say, or else as the edges demand. What meets no
 * resistance is free.
 */
export function trialGauge(region: Region): Trial {
  const { store, actions, vertices, edges } = region;
  const [first] = vertices;
  const type = store.vertices.type(first);
  const isRigid = actions.isRigidPose(first);
  const open = new Set(vertices);
  const ends = new Set(edges.flatMap((edge) => copied(store.edges.ends(edge))));
  const ties = [...ends].filter((vertex) => !open.has(vertex) && actions.of(vertex) !== 'still');
  const isPlaced = (vertex: number) => actions.of(vertex) !== 'still' || store.vertices.type(vertex) === type;
  const hasPrior = edges.some((edge) => store.edges.arity(edge) === 1 && isPlaced(store.edges.end(edge, 0)));
  // With no rigid pose to go by, a tie to the world would let a hinge pass for a motion of the whole.
  if (!isRigid && (hasPrior || ties.length > 0)) return { entries: [] };
  const followers = isRigid ? vertices.filter((vertex) => vertex !== first && actions.isKnown(vertex)) : [];
  const bodies = new Bodies(region, followers);
  const unmoved = ties.map((vertex): Constraint => new Map([[0, bodies.worldMotionOf(vertex, 0).map(significant)]]));
  const [{ own, joint }] = mobilitiesOf(region, bodies, unmoved);
  const count = actions.isPose(first) ? traitsOf(type).poseDimension : type.dimension;
  const moves = orthonormal([...own, ...joint]).map((move) => move.slice(0, count));
  const entries = stoppingColumns(orthonormal(moves, 1), (at) => entryKinds(type)[at] === 'turn');
  if (!isRigid || moves.length === 0)
    return { entries: actions.isPose(first) || entries.length === count ? entries : [] };
  const incrementsOf = (vertex: number) =>
    bodies.of.get(vertex) ? [] : timesTransposed(bodies.motionOf(vertex), moves);
  const increments = new Map(vertices.flatMap((own) => (actions.isKnown(own) ? [] : [[own, incrementsOf(own)]])));
  const twists = timesTransposed(bodies.twistOf(0), moves);
  return { entries, motions: new TrialMotions(actions, actions.locate(first) as Vec3, twists, increments) };
}

/** Whether the region is a map, which could lie anywhere, and no curve fit or calibration. */
export function isMapLike({ store, actions, vertices, edges }: Region): boolean {
  const [first] = vertices;
  const own = store.vertices.type(first);
  if (!actions.isPose(first) && traitsOf(own).isDeclared) return false;
  const open = new Set(vertices);
  const hasLikes = vertices.some((vertex) => vertex !== first && store.vertices.type(vertex) === own);
  return edges.some((edge) => {
    const type = store.edges.type(edge);
    const likes = type.vertices.filter((vertex) => vertex === own).length;
    if (likes === 0 || store.edges.ends(edge).filter((vertex) => open.has(vertex)).length < 2) return false;
    if (likes > 1 && comparesLikes(type)) return true;
    if (!actions.isPose(first)) return likes === 1 && hasLikes;
    return ignoresShifts(actions.invarianceOf(edge)) || type.vertices.some((vertex) => !traitsOf(vertex).isDeclared);
  });
}

function mobilitiesOf({ store }: Region, bodies: Bodies, more: readonly Constraint[] = []): Mobility[] {
  return mobilities(
    bodies.seeds.map((seed) => store.vertices.type(seed)),
    [...bodies.constraints(), ...more],
  );
}
