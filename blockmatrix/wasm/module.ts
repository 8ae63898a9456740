import { concatenate, counted, flatten, name, sized, unsigned, type Code } from './encoding.ts';
import { FunctionBuilder, type Callee, type Local } from './function.ts';
import { F64, I32, type F64x2, type Kind, type Value } from './values.ts';

/** What WebAssembly has no instruction for. A module can import these from `Math`, by their numbers of arguments. */
const MATH = { tan: 1, exp: 1, log: 1, pow: 2, atan2: 2 };

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
/** The limits of a memory: any size, or shared and at most 2¹⁶ pages. */
const PRIVATE_MEMORY = [0, 0];
const SHARED_MEMORY = [3, 0, 0x80, 0x80, 4];
const SECTION = { custom: 0, types: 1, imports: 2, functions: 3, exports: 7, code: 10 };

type Locals<Kinds extends readonly Kind[]> = { [At in keyof Kinds]: Local<InstanceType<Kinds[At]>> };

// A body that returns nothing is a function with no result.
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type
type Returned = Value | void;
type ResultOf<Of> = Of extends I32 ? I32 : Of extends F64 ? F64 : Of extends F64x2 ? F64x2 : undefined;

/** A module's bytes, with its imports in two forms: for a private memory, and for a shared one. */
export interface Binary {
  readonly types: Uint8Array;
  readonly imports: readonly Uint8Array[];
  readonly rest: Uint8Array;
}

/** A compiled module. `Arena.instance` runs it on an arena's memory. `Exports` types its functions. */
export interface Program<Exports> {
  /** A module says whether its memory is shared among threads, so there is one of each kind. */
  module(isShared: boolean): WebAssembly.Module;
  readonly binary: Binary;
  readonly exports?: Exports;
}

/** Collects functions into a module that imports its memory. */
export class ModuleBuilder {
  /** Function `i` has type `i` and name `i`. */
  private readonly types: Code[] = [];
  private readonly names: string[] = [];
  private readonly bodies: number[][][] = [];
  private readonly imported = new Map<string, Callee<F64>>();

  /** Imports come first among the functions, so empty ones keep their places. */
  constructor() {
    for (let place = 0; place < Object.keys(MATH).length; place++) this.function('unused', [], () => undefined);
  }

  /** Imports a function. V8 compiles a wrapper for each import, which takes longer than all the rest of a small module. */
  math(key: keyof typeof MATH): Callee<F64> {
    const parameters = new Array<Kind>(MATH[key]).fill(F64);
    const callee = this.imported.get(key) ?? this.declare<F64>(this.imported.size, key, parameters, F64);
    this.imported.set(key, callee);
    return callee;
  }

  /**
   * Adds a function, whose result is what `body` returns. The name shows in profiles. V8 moves to optimised code only
   * at a call, so a long loop should call a function for each turn.
   */
  function<const Kinds extends readonly Kind[], Result extends Returned>(
    label: string,
    parameters: Kinds,
    body: (f: FunctionBuilder, ...values: Locals<Kinds>) => Result,
  ): Callee<ResultOf<Result>> {
    const f = new FunctionBuilder(parameters);
    const result = (body(f, ...(f.parameters as Locals<Kinds>)) as Value | undefined) ?? undefined;
    this.bodies.push(sized(f.finish(result)));
    return this.declare(this.bodies.length - 1, label, parameters, result?.kind);
  }

  /** Adds a function of integers and addresses, as many as `body` names after the builder. */
  procedure<Result extends Returned>(
    label: string,
    body: (f: FunctionBuilder, ...values: Local<I32>[]) => Result,
  ): Callee<ResultOf<Result>> {
    return this.function(label, new Array<typeof I32>(body.length - 1).fill(I32), body);
  }

  compile<Exports>(exports: Record<keyof Exports, Callee>): Program<Exports> {
    const imports = Array.from(this.imported, ([key, { index }]) => [name('Math'), name(key), 0, index]);
    const bodies = this.bodies.slice(imports.length);
    const own = bodies.map((_, at) => unsigned(imports.length + at));
    const exported = Object.entries<Callee>(exports).map(([key, { index }]) => [name(key), 0, unsigned(index)]);
    const names = counted(this.names.map((label, index) => [unsigned(index), name(label)]));
    const withMemory = (limits: Code) => counted([...imports, [name('env'), name('memory'), 2, limits]]);
    const types = concatenate([HEADER, ...section(SECTION.types, counted(this.types))]);
    const rest = concatenate([
      ...section(SECTION.functions, counted(own)),
      ...section(SECTION.exports, counted(exported)),
      ...section(SECTION.code, unsigned(own.length), ...bodies.flat()),
      ...section(SECTION.custom, name('name'), ...section(1, names)),
    ]);
    const importing = (limits: Code) => concatenate(section(SECTION.imports, withMemory(limits)));
    return programOf({ types, imports: [PRIVATE_MEMORY, SHARED_MEMORY].map(importing), rest });
  }

  private declare<Result extends Value | undefined>(
    index: number,
    label: string,
    parameters: readonly Kind[],
    result: Kind | undefined,
  ): Callee<Result> {
    const codes = (kinds: readonly Kind[]) => counted(kinds.map((kind) => kind.typeCode));
    this.names[index] = label.replace(/[^ -~]/g, '?');
    this.types[index] = [0x60, codes(parameters), codes(result ? [result] : [])];
    return { index, result } as Callee<Result>;
  }
}

function section(id: number, content: Code, ...more: number[][]): number[][] {
  return [[id], ...sized([flatten([content]), ...more])];
}

/** From a module's bytes before its imports, those before and after the limits of its memory, and all the rest. */
export function binaryAround([types, before, after, rest]: readonly Uint8Array[]): Binary {
  const importing = (limits: number[]) => {
    const size = unsigned(before.length + limits.length + after.length);
    return concatenate([flatten([SECTION.imports, size]), before, limits, after]);
  };
  return { types, imports: [PRIVATE_MEMORY, SHARED_MEMORY].map(importing), rest };
}

/** Compiles when it is first needed. */
export function programOf<Exports>(binary: Binary): Program<Exports> {
  const modules: WebAssembly.Module[] = [];
  const compile = (kind: number) =>
    new WebAssembly.Module(concatenate([binary.types, binary.imports[kind], binary.rest]));
  return { binary, module: (isShared) => (modules[Number(isShared)] ??= compile(Number(isShared))) };
}

/** Compiles a program when it is first asked for, and once for each list of sizes. */
export function programsBySize<Exports>(
  build: (...sizes: number[]) => Program<Exports>,
): (...sizes: number[]) => Program<Exports> {
  const programs = new Map<string, Program<Exports>>();
  return (...sizes) => {
    const key = sizes.join();
    const program = programs.get(key) ?? build(...sizes);
    programs.set(key, program);
    return program;
  };
}
