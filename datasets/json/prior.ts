import { triangleIndex, triangleSize } from '../../blockmatrix/dense/symmetric.ts';
import { constantCount } from '../../graph/edge-type.ts';
import { findVertex } from '../../graph/edits.ts';
import { InputError } from '../../graph/errors.ts';
import type { Member } from '../../graph/marginal/coordinates.ts';
import { marginalPriorType } from '../../graph/marginal/prior.ts';
import type { GraphStore } from '../../graph/store.ts';
import { isPose } from '../../graph/symmetry/traits.ts';
import type { Action } from '../../graph/vertex-type.ts';
import { Fields, idOf, missing } from './fields.ts';

const ACTION = /^(declared|still|direction|position|inverse|turning( \d{1,4})+)$/;

/** Adds a marginal prior as `priorOf` of writer.ts has saved it. */
export function addPrior(store: GraphStore, fields: Fields): number {
  const ends = (fields.list('vertices') ?? missing('vertices')).map((id) => findVertex(store, idOf(id)));
  const members = membersOf(store, ends, fields.list('members') ?? missing('members'));
  const rank = fields.number('rank') ?? missing('rank');
  const width = members.reduce((sum, { type }) => sum + type.identity.length, 0);
  if (!Number.isInteger(rank) || rank < 1 || rank > width)
    throw new InputError(`a prior on these vertices cannot have the rank ${rank}.`);
  const type = marginalPriorType(members, rank, fields.flag('alwaysCounts'));
  const constants = fields.numbers('measurement') ?? missing('measurement');
  if (constants.length !== constantCount(type) || !constants.every(Number.isFinite))
    throw new InputError(
      `this prior needs ${constantCount(type)} finite numbers, found ${constants.length}. Are its vertices' types as they were?`,
    );
  const row = new Float64Array(constants.length + triangleSize(rank));
  row.set(constants);
  for (let at = 0; at < rank; at++) row[constants.length + triangleIndex(rank, at, at)] = 1;
  return store.edges.add(type, ends, row);
}

function membersOf({ vertices }: GraphStore, ends: readonly number[], list: readonly unknown[]): Member[] {
  if (ends.length === 0 || list.length !== ends.length || new Set(ends).size < ends.length)
    throw new InputError('a prior needs distinct vertices, and one of "members" for each.');
  const members = list.map((value, at): Member => {
    const fields = new Fields(value);
    const [action, leader = -1] = [fields.text('action'), fields.number('leader')];
    const isLater = Number.isInteger(leader) && leader < ends.length && (leader > at || leader === ends.length - 1);
    if (!ACTION.test(action) || !isLater)
      throw new InputError(`member ${at} has an action or a leader that cannot be.`);
    return { type: vertices.type(ends[at]), action: action as Action, leader, hasJoint: fields.flag('hasJoint') };
  });
  const isBase = (at: number) => at === ends.length - 1;
  const odd = members.findIndex(({ type, action, hasJoint }, at) =>
    hasJoint ? !isPose(type, action) : isBase(at) && isPose(type, action),
  );
  if (odd >= 0) throw new InputError(`member ${odd} does not fit its vertex's type. Is that as it was?`);
  return members;
}
