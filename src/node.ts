/** `blockslam/node`: graphs in files, and threads. */

export { loadGraph } from './node/load.ts';
export { optimize, type ThreadOptions } from './node/optimize.ts';
export { ThreadError } from './node/worker-team.ts';
export { saveGraph } from './node/save.ts';
export { OutputError } from './node/write-file.ts';
