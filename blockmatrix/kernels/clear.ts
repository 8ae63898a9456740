import type { Arena } from '../wasm/arena.ts';
import { ModuleBuilder, programsBySize } from '../wasm/module.ts';
import { shelved } from '../wasm/shelf.ts';
import { evenRanges } from '../wasm/team.ts';
import { F64 } from '../wasm/values.ts';

/** Fewer doubles than this take less time than waking a thread does. */
const LEAST_SHARED = 2 ** 16;

/** Sets so many doubles to zero, with the arena's team if it has one. JavaScript fills shared memory slowly. */
export function clearDoubles(arena: Arena, address: number, count: number): void {
  if (!arena.team || count < LEAST_SHARED) return void arena.doubles(address, count).fill(0);
  const calls = evenRanges(0, count, 2 * arena.team.size).map((range) => range.map((at) => address + 8 * at));
  arena.inParallel(program(), 'clear', calls);
}

const program = programsBySize(() => shelved('clear', generate));

function generate() {
  const module = new ModuleBuilder();
  const clear = module.procedure('clear', (f, begin, end) => f.for(begin, end, 8, (at) => f.store(at, 0, F64.of(0))));
  return module.compile<{ clear(begin: number, end: number): void }>({ clear });
}
