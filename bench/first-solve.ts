/** A program of its own: it imports the package, loads the file that is named and solves it, and prints the times. */

export interface FirstSolve {
  readonly importSeconds: number;
  readonly loadSeconds: number;
  readonly seconds: number;
}

const began = performance.now();
const [{ optimize }, { loadGraph }] = await Promise.all([import('../src/index.ts'), import('../src/node.ts')]);
const imported = performance.now();
const graph = await loadGraph(process.argv[2]);
const loaded = performance.now();
optimize(graph);
const solved = performance.now();

const times: FirstSolve = {
  importSeconds: (imported - began) / 1000,
  loadSeconds: (loaded - imported) / 1000,
  seconds: (solved - loaded) / 1000,
};
console.log(JSON.stringify(times));
