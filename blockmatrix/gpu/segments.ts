/** Work on segments: segment `s` has the elements from `starts[s]` up to `starts[s + 1]`, and may be empty. */

import type { Job } from './job.ts';
import type { GpuArray } from './shader.ts';
import { bitsBelow, sort, type BitRange } from './sort.ts';

/** A level of a reduction has one element for so many of the level below. */
export const FAN = 32;

/** WGSL for `name(index, segmentCount)`: the segment that holds an index. `start` spells the start of segment `at`. */
export function segmentSearchCode(name: string, start: string): string {
  return /* wgsl */ `
    fn ${name}(index: u32, segmentCount: u32) -> u32 {
      var low = 0u;
      var high = segmentCount;
      while (high - low > 1) {
        let at = (low + high) / 2;
        if (${start} <= index) { low = at; } else { high = at; }
      }
      return low;
    }`;
}

/** A new array of `items[order[i]]`. */
export function gather(job: Job, items: GpuArray, order: GpuArray): GpuArray {
  const gathered = job.array(items.type, order.length);
  const body = 'gathered[thread] = items[order[thread]];';
  job.dispatch({ name: 'gather', threads: order.length, read: { items, order }, write: { gathered }, body });
  return gathered;
}

/**
 * The order that sorts each segment stably, and the segment of each place. All keys are sorted together and then
 * sorted back into their segments, so one long segment takes no longer than many short ones.
 */
export function segmentedOrder(
  job: Job,
  keys: GpuArray,
  starts: GpuArray,
  bits: BitRange,
): { order: GpuArray; segments: GpuArray } {
  const [copies, places] = [job.array(keys.type, keys.length), job.array('u32', keys.length)];
  job.dispatch({
    name: 'number the keys',
    threads: keys.length,
    read: { keys },
    write: { copies, places },
    body: 'copies[thread] = keys[thread]; places[thread] = thread;',
  });
  const byKey = sort(job, { keys: copies, values: places }, bits).values;
  const segments = job.array('u32', keys.length);
  const segmentCount = starts.length - 1;
  job.dispatch({
    name: 'find the segments',
    threads: keys.length,
    parameters: { segmentCount },
    read: { starts, byKey },
    write: { segments },
    declarations: segmentSearchCode('segmentOf', 'starts[at]'),
    body: 'segments[thread] = segmentOf(byKey[thread], p.segmentCount);',
  });
  const sorted = sort(job, { keys: segments, values: byKey }, bitsBelow(segmentCount));
  return { order: sorted.values, segments: sorted.keys };
}

/**
 * Combines each segment's elements, or gives zero for an empty one. `combine` is WGSL that defines a commutative
 * `combine(a, b)`. A segment takes its middle from a tree of partial results, so it costs O(log length) and the order
 * of the operations is always the same.
 */
export function segmentedReduce(job: Job, values: GpuArray, starts: GpuArray, combine: string): GpuArray {
  // The levels above the values lie end to end. Each leaves out the incomplete group at the end of the one below.
  const tree = job.array(values.type, Math.ceil(values.length / (FAN - 1)));
  const declarations = /* wgsl */ `
    ${combine}
    // An index into the values, or past them into the tree.
    fn node(at: u32) -> ${values.type} {
      if (at < p.count) { return values[at]; }
      return tree[at - p.count];
    }`;
  for (let level = 0, length = values.length; length >= FAN; level += length, length = Math.floor(length / FAN)) {
    job.dispatch({
      name: 'reduce a level',
      threads: Math.floor(length / FAN),
      parameters: { count: values.length, level, length },
      read: { values },
      write: { tree },
      declarations,
      body: /* wgsl */ `
        let first = p.level + thread * ${FAN};
        var result = node(first);
        for (var at = first + 1; at < first + ${FAN}; at++) { result = combine(result, node(at)); }
        tree[p.level + p.length - p.count + thread] = result;`,
    });
  }

  const results = job.array(values.type, starts.length - 1);
  job.dispatch({
    name: 'reduce the segments',
    threads: results.length,
    parameters: { count: values.length },
    read: { values, tree, starts },
    write: { results },
    declarations,
    body: /* wgsl */ `
      var begin = starts[thread] + 1;
      var end = starts[thread + 1];
      if (begin > end) { return; }
      var result = values[begin - 1];
      var level = 0u;
      for (var size = p.count; begin < end; size /= ${FAN}) {
        for (; begin < end && begin % ${FAN} != 0; begin++) { result = combine(result, node(level + begin)); }
        for (; begin < end && end % ${FAN} != 0; end--) { result = combine(result, node(level + end - 1)); }
        begin /= ${FAN};
        end /= ${FAN};
        level += size;
      }
      results[thread] = result;`,
  });
  return results;
}
