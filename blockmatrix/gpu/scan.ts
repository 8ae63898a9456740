/** Prefix sums, in a workgroup and over an array. No workgroup waits for another: each level is its own dispatch. */

import type { GpuContext } from './context.ts';
import { runJob, type Job } from './job.ts';
import { LANES, type GpuArray } from './shader.ts';

/** Elements that one lane takes in turn, so that a barrier is shared among many. */
const ITEMS = 16;
export const SCAN_TILE = ITEMS * LANES;
/** Without subgroups, one lane scans this many neighbours. */
const RUN = 16;

/**
 * WGSL for `scanGroup(lane, value)`, which gives the sum `before` this lane and the `total`. Every lane of the
 * workgroup must call it.
 */
export function groupScanCode({ subgroups }: GpuContext, type: 'u32' | 'vec4u'): string {
  const withinRun = subgroups
    ? /* wgsl */ `
      let run = subgroupSize;
      var before = subgroupExclusiveAdd(value);
      if (lane % run == run - 1) { runTotals[lane / run] = before + value; }
      workgroupBarrier();`
    : /* wgsl */ `
      let run = ${RUN}u;
      laneValues[lane] = value;
      workgroupBarrier();
      if (lane < LANES / run) {
        var sum = ${type}();
        for (var at = lane * run; at < (lane + 1) * run; at++) {
          let own = laneValues[at];
          laneValues[at] = sum;
          sum += own;
        }
        runTotals[lane] = sum;
      }
      workgroupBarrier();
      var before = laneValues[lane];`;
  return /* wgsl */ `
    struct Scanned { before: ${type}, total: ${type} }
    var<workgroup> laneValues: array<${type}, LANES>;
    var<workgroup> runTotals: array<${type}, LANES / 4>;

    fn scanGroup(lane: u32, value: ${type}) -> Scanned {
      ${withinRun}
      var total = ${type}();
      for (var other = 0u; other < LANES / run; other++) {
        if (other == lane / run) { before += total; }
        total += runTotals[other];
      }
      workgroupBarrier();
      return Scanned(before, total);
    }`;
}

/** Replaces each `u32` by the sum of those before it, modulo 2³². A spare last element thus gets the total. */
export function scan(job: Job, values: GpuArray): void {
  const count = values.length;
  const totals = job.array('u32', Math.ceil(count / SCAN_TILE));
  job.dispatch({
    name: 'scan tiles',
    groups: totals.length,
    parameters: { count },
    write: { values, totals },
    declarations: groupScanCode(job.context, 'u32'),
    body: /* wgsl */ `
      let first = thread * ${ITEMS};
      let end = min(first + ${ITEMS}, p.count);
      var sum = 0u;
      for (var at = first; at < end; at++) { sum += values[at]; }
      let scanned = scanGroup(lane, sum);
      sum = scanned.before;
      for (var at = first; at < end; at++) {
        let own = values[at];
        values[at] = sum;
        sum += own;
      }
      if (lane == 0) { totals[group] = scanned.total; }`,
  });
  if (totals.length <= 1) return;
  scan(job, totals);
  job.dispatch({
    name: 'add earlier tiles',
    threads: count,
    read: { totals },
    write: { values },
    body: `values[thread] += totals[thread / ${SCAN_TILE}];`,
  });
}

export function scansCorrectly(context: GpuContext): Promise<boolean> {
  return runJob(context, async (job) => {
    const values = job.upload(
      'u32',
      new Uint32Array(SCAN_TILE).map((_, at) => 2 * at + 1),
    );
    scan(job, values);
    return new Uint32Array(await job.read(values)).every((sum, at) => sum === at * at);
  });
}
