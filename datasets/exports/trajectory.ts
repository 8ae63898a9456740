import { rotationOf } from '../../graph/poses/algebra.ts';
import { rotationMatrix } from '../../graph/poses/rotations.ts';
import type { OutputFormat } from '../format.ts';
import { Omissions } from '../omissions.ts';
import { formatFields, formatNumber } from '../text/output.ts';
import { posesIn, selectVertices } from './geometry.ts';

/**
 * `timestamp x y z qx qy qz qw`, in order of time. Where no pose has a time, the ids stand in. Where only some have one, the
 * others are left out, since their ids would be taken for seconds.
 */
export const tumOutput: OutputFormat = {
  name: 'tum',
  extensions: ['.tum'],
  *write(store, options) {
    const { ids, times } = store.vertices;
    const omissions = new Omissions(store);
    const { vertices, convert } = selectVertices(store, posesIn(store), omissions);
    const timeOf = (vertex: number) => times.get(vertex) as number;
    const timed = vertices.filter((vertex) => times.has(vertex)).sort((one, other) => timeOf(one) - timeOf(other));
    if (timed.length === 0) for (const vertex of vertices) yield `${ids[vertex]}${formatFields(convert(vertex))}\n`;
    else {
      for (const vertex of timed) yield `${formatNumber(timeOf(vertex))}${formatFields(convert(vertex))}\n`;
      omissions.add('pose with no time', vertices.length - timed.length, 'poses with no time');
    }
    omissions.report('tum', options);
  },
};

/** The 3×4 matrix [R t] by rows, in order of id. */
export const kittiOutput: OutputFormat = {
  name: 'kitti',
  extensions: ['.kitti'],
  *write(store, options) {
    const omissions = new Omissions(store);
    const { vertices, convert } = selectVertices(store, posesIn(store), omissions);
    for (const vertex of vertices) {
      const pose = convert(vertex);
      const matrix = rotationMatrix(rotationOf(pose));
      const rows = [0, 1, 2].flatMap((row) => [...matrix.slice(3 * row, 3 * row + 3), pose[row]]);
      yield `${formatFields(rows).trimStart()}\n`;
    }
    omissions.add('time', vertices.filter((vertex) => store.vertices.times.has(vertex)).length);
    omissions.report('kitti', options);
  },
};
