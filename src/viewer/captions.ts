/** The words that go with a picture. */

import type { Drawing } from './drawing.ts';
import type { Frame } from './model.ts';
import { formatCount, formatValue } from './numbers.ts';

/** "1,728 poses · 2,512 edges" */
export function describeContents({ members, scene }: Drawing): string {
  const counts = [
    [members.poses.length, 'pose'],
    [members.cameras.length, 'camera'],
    [members.points.length, scene.isBundle ? 'point' : 'landmark'],
    [scene.edgeKinds.length, 'edge'],
  ] as const;
  return counts.flatMap(([count, name]) => (count > 0 ? formatCount(count, name) : [])).join(' · ');
}

/** "χ² 45.0042 after 4 iterations" */
export function describeFrame({ chi2, iteration, rejected }: Frame): string {
  const steps = iteration > 0 ? ` after ${formatCount(iteration, 'iteration')}` : '';
  const outliers = rejected
    ? `, with ${formatCount(
        rejected.reduce((count, flag) => count + flag, 0),
        'edge',
      )} rejected`
    : '';
  return `χ² ${formatValue(chi2)}${steps}${outliers}`;
}
