export { guidedSet } from './guided-set.ts';
export { keptGroups, partition } from './partition.ts';
export { entryCount } from './pattern.ts';
export { addressTargets, heldPivots, moveInto, writeLinks, writePivots } from './records.ts';
export { schedule } from './schedule.ts';
