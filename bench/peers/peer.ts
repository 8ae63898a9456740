import { attempt, BenchError } from '../bench-error.ts';
import type { Contender } from '../contender.ts';
import type { Dataset } from '../datasets.ts';
import { fastest } from '../timing.ts';

export interface Peer {
  readonly name: string;
  backEnds(dataset: Dataset): Contender[];
}

const TRIALS = 3;
/** A way that takes this many times as long as the leader gets no further trial. */
const OUT_OF_REACH = 1.5;

/** Throws the reason if no back end can solve the file. */
export function fastestBackEnd(peer: Peer, dataset: Dataset): Contender {
  return quickest(peer.backEnds(dataset), ({ solve }) => solve());
}

/** The way that takes the least time in a few trials. Throws the reason if all fail. */
export function quickest<Way>(ways: readonly Way[], time: (way: Way) => { seconds: number }, trials = TRIALS): Way {
  let failure = 'it has no back end for this file';
  let field = ways.map((way) => ({ way, seconds: Infinity }));
  for (let trial = 0; trial < trials; trial++) {
    field = field.flatMap(({ way, seconds }) => {
      const timed = attempt(
        () => time(way),
        (message) => (failure = message),
      );
      return timed ? [{ way, seconds: Math.min(seconds, timed.seconds) }] : [];
    });
    if (field.length === 0) throw new BenchError(failure);
    const limit = OUT_OF_REACH * fastest(field).seconds;
    field = field.filter(({ seconds }) => seconds <= limit);
    if (field.length === 1) break;
  }
  return fastest(field).way;
}
