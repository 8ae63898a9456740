/** `blockslam/node`: graphs in files. */

export { loadGraph } from './node/load.ts';
export { saveGraph } from './node/save.ts';
export { OutputError } from './node/write-file.ts';
