import { InputError, type VertexId } from './errors.ts';

export type { VertexId };

export const LARGEST_ID = 2n ** 64n - 1n;

/** The one form of an id that is used as a key, and printed. −0 is 0. */
export function canonicalId(id: VertexId): VertexId {
  if (typeof id === 'number' && Number.isSafeInteger(id) && id >= 0) return id === 0 ? 0 : id;
  if (typeof id === 'bigint' && id >= 0n && id <= LARGEST_ID) return id <= Number.MAX_SAFE_INTEGER ? Number(id) : id;
  const advice = typeof id === 'number' && id > Number.MAX_SAFE_INTEGER ? ' Above 2^53, pass a bigint.' : '';
  const found = typeof id === 'string' ? `the string "${id}"` : String(id);
  throw new InputError(`A vertex id is a whole number from 0 to 2^64 - 1, not ${found}.${advice}`);
}

export function compareIds(first: VertexId, second: VertexId): number {
  return first < second ? -1 : first > second ? 1 : 0;
}
