// The rules that need the whole graph of imports. Those between the top folders are in eslint.config.js.

/** The folders of solvers/, lowest first. Each may import only from the rows above its own. */
const SOLVER_LAYERS = [
  ['structure'],
  ['linear'],
  ['minimize'],
  ['initialize'],
  ['robust', 'marginals', 'certify'],
  ['batch'],
  ['incremental'],
];

const inSolvers = (folders) => `^solvers/(${folders.join('|')})/`;

const solverOrder = SOLVER_LAYERS.flatMap((layer, level) =>
  layer.map((folder) => {
    const allowed = [...SOLVER_LAYERS.slice(0, level).flat(), folder];
    return {
      name: 'solver-order',
      comment: `Of solvers/, ${folder}/ may import only ${allowed.join(', ')}.`,
      from: { path: inSolvers([folder]) },
      to: { path: '^solvers/', pathNot: inSolvers(allowed) },
    };
  }),
);

const noCircle = {
  name: 'no-circle',
  comment: 'Move the type or function that both sides need to a file below them.',
  from: {},
  to: { circular: true },
};

// A rule about a file, not an import, must bound the number of its importers, and 100 is the largest bound allowed.
const noLooseSolverFile = {
  name: 'no-loose-solver-file',
  comment: `Each file of solvers/ belongs in one of ${SOLVER_LAYERS.flat().join(', ')}.`,
  from: {},
  module: { path: '^solvers/', pathNot: inSolvers(SOLVER_LAYERS.flat()), numberOfDependentsLessThan: 100 },
};

export default {
  forbidden: [noCircle, ...solverOrder, noLooseSolverFile].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    // Type imports count too.
    tsPreCompilationDeps: true,
    includeOnly: '^(blockmatrix|factor|graph|solvers|datasets|src|bench)/',
  },
};
