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
export function describeFrame(frame: Frame): string {
  const steps = frame.iteration > 0 ? ` after ${formatCount(frame.iteration, 'iteration')}` : '';
  return describeRejection(frame) ?? `χ² ${formatValue(frame.chi2)}${steps}`;
}

/** "130 edges rejected, and χ² 3,512.7 without them" */
export function describeRejection({ rejected, keptChi2 = 0 }: Frame): string | undefined {
  if (!rejected) return undefined;
  const count = rejected.reduce((sum, flag) => sum + flag, 0);
  return `${formatCount(count, 'edge')} rejected, and χ² ${formatValue(keptChi2)} without ${count === 1 ? 'it' : 'them'}`;
}
