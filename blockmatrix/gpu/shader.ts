/** What a dispatch is, and the WGSL that goes around its body. */

/** Invocations in every workgroup. All of WebGPU's devices allow this many. */
export const LANES = 128;

export const ELEMENT_BYTES = { u32: 4, f32: 4, 'atomic<u32>': 4, vec2u: 8, vec2f: 8, vec4u: 16 };
export type ElementType = keyof typeof ELEMENT_BYTES;

/** A storage buffer, as shaders see it. Spread it with another `type` to see the same bytes in another way. */
export interface GpuArray {
  readonly buffer: GPUBuffer;
  readonly type: ElementType;
  readonly length: number;
}

export function bytesOf(arrays: readonly GpuArray[]): number {
  return arrays.reduce((bytes, { type, length }) => bytes + length * ELEMENT_BYTES[type], 0);
}

interface Shader {
  /** For messages and profiles. */
  readonly name: string;
  /** Unsigned integers, which the code reads as `p.name`. Other values here need no new pipeline. */
  readonly parameters?: Readonly<Record<string, number>>;
  /** Arrays by their names in the code: eight at most, and none both read and written. */
  readonly read?: Readonly<Record<string, GpuArray>>;
  readonly write: Readonly<Record<string, GpuArray>>;
  /** Functions, constants and workgroup memory. */
  readonly declarations?: string;
  /** Statements that see `group`, `lane`, `thread` (which is `group * LANES + lane`) and the count `p.groups`. */
  readonly body: string;
}

/** A shader and its size: so many independent `threads`, or so many whole `groups`, which may use barriers. */
export type Dispatch = Shader & ({ readonly threads: number } | { readonly groups: number });

export function groupCount(dispatch: Dispatch): number {
  return 'groups' in dispatch ? dispatch.groups : Math.ceil(dispatch.threads / LANES);
}

/** The fields of `p`. A compiler cannot know that `zero` is zero, which `arithmetic.ts` relies on. */
export function parametersOf(dispatch: Dispatch): Record<string, number> {
  const threads = 'threads' in dispatch ? dispatch.threads : 0;
  return { zero: 0, groups: groupCount(dispatch), threads, ...dispatch.parameters };
}

/** The arrays in the order of their bindings, which start at 1. */
export function bindingsOf({ read = {}, write }: Dispatch): { name: string; array: GpuArray; isWritten: boolean }[] {
  return [read, write].flatMap((arrays) =>
    Object.entries(arrays).map(([name, array]) => ({ name, array, isWritten: arrays === write })),
  );
}

/** Workgroups come in two dimensions, since one holds only 65,535. */
export function sourceOf(dispatch: Dispatch, subgroups: boolean): string {
  const fields = Object.keys(parametersOf(dispatch)).map((name) => `${name}: u32`);
  const arrays = bindingsOf(dispatch).map(
    ({ name, array, isWritten }, at) =>
      `@group(0) @binding(${at + 1}) var<storage, ${isWritten ? 'read_write' : 'read'}> ${name}: array<${array.type}>;`,
  );
  return /* wgsl */ `
    ${subgroups ? 'enable subgroups; var<private> subgroupSize: u32;' : ''}
    const LANES = ${LANES}u;
    struct Parameters { ${fields.join(', ')} }
    @group(0) @binding(0) var<uniform> p: Parameters;
    ${arrays.join('\n')}
    ${dispatch.declarations ?? ''}

    @compute @workgroup_size(LANES)
    fn main(
      @builtin(workgroup_id) groupId: vec3u,
      @builtin(num_workgroups) groupGrid: vec3u,
      @builtin(local_invocation_index) lane: u32,
      ${subgroups ? '@builtin(subgroup_size) lanesTogether: u32,' : ''}
    ) {
      ${subgroups ? 'subgroupSize = lanesTogether;' : ''}
      let group = groupId.y * groupGrid.x + groupId.x;
      let thread = group * LANES + lane;
      if (${'groups' in dispatch ? 'group >= p.groups' : 'thread >= p.threads'}) { return; }
      ${dispatch.body}
    }`;
}
