export { withFlags, withoutFixed } from './columns.ts';
export { components } from './components.ts';
export { odometryMask, trajectory } from './odometry.ts';
export { spanningTree } from './spanning-tree.ts';
export { incidence } from './topology.ts';
export { writeSteps } from './steps.ts';
