import { colourOf } from '../bundle/origin.ts';
import type { OutputFormat } from '../format.ts';
import { Omissions } from '../omissions.ts';
import { formatFields } from '../text/output.ts';
import { POINTS, POSES, selectVertices } from './geometry.ts';

const POSE_COLOUR = '31 119 180';
const POINT_COLOUR = '255 127 14';

/** A point cloud of the poses' positions and the landmarks. */
export const plyOutput: OutputFormat = {
  name: 'ply',
  extensions: ['.ply'],
  *write(store, options) {
    const omissions = new Omissions(store);
    const { vertices, convert } = selectVertices(store, new Map([...POSES, ...POINTS]), omissions);
    yield `ply\nformat ascii 1.0\nelement vertex ${vertices.length}\n`;
    for (const axis of ['x', 'y', 'z']) yield `property double ${axis}\n`;
    for (const channel of ['red', 'green', 'blue']) yield `property uchar ${channel}\n`;
    yield 'end_header\n';
    for (const vertex of vertices) {
      const isPose = POSES.has(store.vertices.type(vertex));
      if (isPose) omissions.add('orientation');
      yield `${formatFields(convert(vertex), 0, 3).trimStart()} ${isPose ? POSE_COLOUR : (colourOf(store, vertex) ?? POINT_COLOUR)}\n`;
    }
    omissions.report('ply', options);
  },
};
