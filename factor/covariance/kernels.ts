import { stripBackward, stripForward } from '../../blockmatrix/kernels/strip-solve.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { invertFront, locateInverse } from './invert-front.ts';
import { addSquares, backwardLanes, clearLanes, forwardLanes, subtractMixture } from './solve-front.ts';

/** Their generators say what they do. */
export interface CovarianceKernels {
  locate(work: number, front: number): void;
  invert(
    work: number,
    front: number,
    inverse: number,
    parentInverse: number,
    strip: number,
    blocks: number,
    width: number,
  ): void;
  clear(work: number, front: number, lanes: number): void;
  forward(work: number, front: number, lanes: number, strip: number): void;
  backward(work: number, front: number, lanes: number, strip: number): void;
  addSquares(work: number, front: number, lanes: number, weights: number, blocks: number, width: number): void;
  subtractMixture(target: number, source: number, bytes: number, mixture: number): void;
}

export function covarianceKernels(arena: Arena): CovarianceKernels {
  return arena.instance(program());
}

const program = programsBySize(() => shelved('selected inverse', generate));

function generate() {
  const module = new ModuleBuilder();
  const backward = stripBackward(module);
  return module.compile<CovarianceKernels>({
    locate: locateInverse(module),
    invert: invertFront(module, backward),
    clear: clearLanes(module),
    forward: forwardLanes(module, stripForward(module)),
    backward: backwardLanes(module, backward),
    addSquares: addSquares(module),
    subtractMixture: subtractMixture(module),
  });
}
