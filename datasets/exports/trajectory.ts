import type { VertexId } from '../../graph/ids.ts';
import { rotationOf } from '../../graph/poses/algebra.ts';
import { rotationMatrix } from '../../graph/poses/rotations.ts';
import type { OutputFormat } from '../format.ts';
import { Omissions } from '../omissions.ts';
import { formatFields } from '../text/output.ts';
import { POSES, selectVertices } from './geometry.ts';

/** A line for each pose, in order of id. */
function trajectory(name: string, lineOf: (pose: ArrayLike<number>, id: VertexId) => string): OutputFormat {
  return {
    name,
    extensions: [`.${name}`],
    *write(store, options) {
      const omissions = new Omissions(store);
      const { vertices, convert } = selectVertices(store, POSES, omissions);
      for (const vertex of vertices) yield `${lineOf(convert(vertex), store.vertices.ids[vertex])}\n`;
      omissions.report(name, options);
    },
  };
}

/** `timestamp x y z qx qy qz qw`. A graph has no times, so the id stands in. */
export const tumOutput = trajectory('tum', (pose, id) => `${id}${formatFields(pose)}`);

/** The 3×4 matrix [R t], by rows. */
export const kittiOutput = trajectory('kitti', (pose) => {
  const matrix = rotationMatrix(rotationOf(pose));
  return formatFields([0, 1, 2].flatMap((row) => [...matrix.slice(3 * row, 3 * row + 3), pose[row]])).trimStart();
});
