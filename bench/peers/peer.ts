import { attempt, BenchError } from '../bench-error.ts';
import type { Contender } from '../contender.ts';
import type { Dataset } from '../datasets.ts';
import { fastest } from '../timing.ts';

export interface Peer {
  readonly name: string;
  backEnds(dataset: Dataset): Contender[];
}

const TRIALS = 3;
/** A back end that takes this many times as long as the leader gets no further trial. */
const OUT_OF_REACH = 2;

/** Throws the reason if no back end can solve the file. */
export function fastestBackEnd(peer: Peer, dataset: Dataset): Contender {
  let failure = 'it has no back end for this file';
  let field = peer.backEnds(dataset).map((contender) => ({ contender, seconds: Infinity }));
  for (let trial = 0; trial < TRIALS; trial++) {
    field = field.flatMap(({ contender, seconds }) => {
      const solution = attempt(contender.solve, (message) => (failure = message));
      return solution ? [{ contender, seconds: Math.min(seconds, solution.seconds) }] : [];
    });
    if (field.length === 0) throw new BenchError(failure);
    const limit = OUT_OF_REACH * fastest(field).seconds;
    field = field.filter(({ seconds }) => seconds <= limit);
    if (field.length === 1) break;
  }
  return fastest(field).contender;
}
