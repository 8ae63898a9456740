import { attempt } from '../bench-error.ts';
import { findCeres } from './ceres.ts';
import { findG2o } from './g2o.ts';
import type { Peer } from './peer.ts';

const PEERS = {
  g2o: { find: findG2o, remedy: 'Put the g2o program on PATH, or set G2O to its path.' },
  Ceres: { find: findCeres, remedy: "It needs a C++ compiler and Debian's libceres-dev." },
};

/** Those of the named peers that can run here. Each of the others gets a line in the report. */
export function installedPeers(...names: (keyof typeof PEERS)[]): Peer[] {
  return names.flatMap((name) => {
    const { find, remedy } = PEERS[name];
    return attempt(find, (cause) => console.log(`${name} is missing (${cause}). ${remedy}`)) ?? [];
  });
}
