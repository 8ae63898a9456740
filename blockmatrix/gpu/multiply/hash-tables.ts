/** The kernels of `binned-hash.ts` that keep a column in a hash table in workgroup memory. */

import { LANES } from '../shader.ts';
import { MEMBER_CODE, type Count, type Sum } from './bins.ts';
import { PATTERN_CODE } from './operands.ts';

/** A *team* of so many lanes has a column, and a table of so many slots. */
export interface TableShape {
  readonly team: number;
  readonly slots: number;
}

/** The count of a column whose table got too full. */
export const OVERFLOW = -1;

/** Lanes that share one list while they count, where the team has that many. */
const LIST_LANES = 32;

/** A counting table gives up beyond this many rows. The rest leaves a slot for each lane that has not yet seen so. */
export function mostRows({ team, slots }: TableShape): number {
  return Math.min(Math.floor(slots / 1.2), slots - team);
}

function tableCode({ team, slots }: TableShape): string {
  return /* wgsl */ `
    ${PATTERN_CODE}
    ${MEMBER_CODE}
    const TEAM = ${team}u;
    const TEAMS = LANES / TEAM;
    const SLOTS = ${slots}u;
    // A key is a row plus one.
    var<workgroup> keys: array<atomic<u32>, TEAMS * SLOTS>;
    var<workgroup> used: array<atomic<u32>, TEAMS>;

    // The row's slot, and how many rows the table had before it, or NO_ROW if it was there already.
    struct Claim { slot: u32, number: u32 }

    fn claim(team: u32, row: u32) -> Claim {
      var at = ((row * 0x9e3779b1) >> 16) % SLOTS;
      loop {
        let slot = team * SLOTS + at;
        let found = atomicCompareExchangeWeak(&keys[slot], 0, row + 1);
        if (found.exchanged) { return Claim(slot, atomicAdd(&used[team], 1)); }
        if (found.old_value == row + 1) { return Claim(slot, NO_ROW); }
        // The exchange may fail on a free slot, which is then tried again.
        if (found.old_value != 0) { at = (at + 1) % SLOTS; }
      }
    }`;
}

const TEAM_CODE = /* wgsl */ `
  let team = lane / TEAM;
  let mate = lane % TEAM;
  let isBusy = group * TEAMS + team < p.members;
  let member = memberAt(min(group * TEAMS + team, p.members - 1));
  var entries = Range();
  if (isBusy) { entries = entriesOf(member.column); }`;

export function countByHash(shape: TableShape): Count {
  const together = shape.team < LIST_LANES ? 1 : LIST_LANES;
  return (job, { patterns, sizes }, members, counts) =>
    job.dispatch({
      name: 'count in hash tables',
      groups: Math.ceil((members.length * shape.team) / LANES),
      parameters: { ...sizes, members: members.length },
      read: { ...patterns, members },
      write: { counts },
      declarations: /* wgsl */ `
        ${tableCode(shape)}
        fn hasRoom(team: u32) -> bool { return atomicLoad(&used[team]) <= ${mostRows(shape)}; }`,
      body: /* wgsl */ `
        ${TEAM_CODE}
        for (var entry = entries.begin + mate / ${together}; entry < entries.end; entry += TEAM / ${together}) {
          let list = listOf(entry);
          for (var at = list.begin + mate % ${together}; at < list.end && hasRoom(team); at += ${together}) {
            claim(team, left[at]);
          }
        }
        workgroupBarrier();
        if (isBusy && mate == 0) {
          counts[member.column] = select(${OVERFLOW >>> 0}u, atomicLoad(&used[team]), hasRoom(team));
        }`,
    });
}

/**
 * For columns that fill at most half of the table. The team takes one list at a time, whose rows all differ, so every
 * sum has one writer between two barriers, and its terms come in a fixed order.
 */
export function sumByHash(shape: TableShape): Sum {
  return (job, { patterns, values, sizes, arithmetic }, members, product) =>
    job.dispatch({
      name: 'sum in hash tables',
      groups: Math.ceil((members.length * shape.team) / LANES),
      parameters: { ...sizes, members: members.length },
      read: { ...patterns, ...values, members },
      write: product,
      declarations: /* wgsl */ `
        ${arithmetic.code}
        ${tableCode(shape)}
        var<workgroup> sums: array<Real, TEAMS * SLOTS>;
        var<workgroup> claimed: array<u32, TEAMS * SLOTS / 2>;

        fn longestColumn(group: u32) -> u32 {
          var longest = 0u;
          for (var at = group * TEAMS; at < min((group + 1) * TEAMS, p.members); at++) {
            let entries = entriesOf(memberAt(at).column);
            longest = max(longest, entries.end - entries.begin);
          }
          return longest;
        }`,
      body: /* wgsl */ `
        ${TEAM_CODE}
        let first = team * SLOTS / 2;
        let steps = longestColumn(group);
        for (var step = 0u; step < steps; step++) {
          let entry = entries.begin + step;
          var list = Range();
          if (entry < entries.end) { list = listOf(entry); }
          for (var at = list.begin + mate; at < list.end; at += TEAM) {
            let own = claim(team, left[at]);
            if (own.number != NO_ROW) { claimed[first + own.number] = own.slot; }
            sums[own.slot] = add(sums[own.slot], mul(leftValues[at], rightValues[entry]));
          }
          workgroupBarrier();
        }

        let end = first + atomicLoad(&used[team]);
        for (var at = first + mate; at < end; at += TEAM) {
          let key = atomicLoad(&keys[claimed[at]]);
          var to = member.start;
          for (var other = first; other < end; other++) { to += u32(atomicLoad(&keys[claimed[other]]) < key); }
          rows[to] = key - 1;
          values[to] = sums[claimed[at]];
        }`,
    });
}
