// Optimizes a graph file and saves the result: node examples/optimize-file.js IN OUT

import { optimize } from 'blockslam';
import { loadGraph, saveGraph } from 'blockslam/node';

const [input, output] = process.argv.slice(2);
if (!output) {
  console.error('Name the file to read and the file to write.');
  process.exit(2);
}

const graph = await loadGraph(input);
const summary = optimize(graph);
for (const warning of [...graph.warnings, ...summary.warnings]) console.warn(warning);
await saveGraph(output, graph);

console.log(`${summary.status} after ${summary.iterations} iterations`);
console.log(`chi2: ${summary.chi2}`);
