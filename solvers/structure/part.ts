import type { EdgeType } from '../../graph/edge-type.ts';
import { ignoresShifts, type Invariance } from '../../graph/symmetry/invariance.ts';
import { Symmetries } from '../../graph/symmetry/symmetries.ts';
import { NO_VERTEX } from '../../graph/vertex-store.ts';
import type { Trial } from './freedoms.ts';
import type { Pin } from './pins.ts';

/** Vertices that edges join, and that move with the world. A shared lens or switch is in no part, and joins none. */
export class Part {
  readonly symmetries: Symmetries;
  /** Its lowest vertex, which is a pose if it has any, and the one that stands for it, which moves as one with that. */
  lowest = NO_VERTEX;
  first = NO_VERTEX;
  hasPose = false;
  /**
   * Whether an edge joins two of its free vertices wherever they are. Otherwise it is no map that is free to be put
   * anywhere, but a lone pose or a calibration, and what its edges leave open is undetermined.
   */
  isMap = false;
  /** What is held as its gauge. The first is the anchor's. */
  pins: readonly Pin[] = [];
  /** What a trial motion has added to those. It holds only for the edges that it was tried on. */
  trial: Trial | undefined;
  /** How many vertices it has, by their table. */
  readonly counts: number[] = [];
  /** While its scale is free: its poses, and one of its other vertices. */
  poses: number[] = [];
  scenery = NO_VERTEX;
  /** The kind of its latest relative edge. Another of that kind changes nothing. */
  lastRelative: object | undefined;
  /** Whether its pins have to be chosen again. */
  isStale = false;
  /** The part that it has become a piece of. */
  joined: Part | undefined;

  constructor(symmetries = new Symmetries()) {
    this.symmetries = symmetries;
  }

  get anchor(): number {
    return this.pins[0]?.vertex ?? NO_VERTEX;
  }
}

/** Whether such an edge makes its part a map, if it joins two free vertices. */
export function makesMap(type: EdgeType, invariance: Invariance): boolean {
  return ignoresShifts(invariance) || type.marginal !== undefined;
}
