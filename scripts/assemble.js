// A plugin for the bundler and the test runner. It compiles an import of `file.ts?wasm` with AssemblyScript, into the
// `CompiledPasses` of blockmatrix/wasm/pass.ts. Results are cached under build/, by the contents of their sources.

import { Buffer } from 'node:buffer';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CACHE = join(ROOT, 'build', 'passes');
const SUFFIX = /\?wasm$/;
const SETTINGS = ['scripts/assemble.js', 'node_modules/assemblyscript/package.json'];

const FLAGS = ['-O3', '--noAssert', '--debug', '--importMemory', '--noExportMemory', '--enable', 'simd'];

/** `new` allocates from the arena, and nothing is collected. */
const RUNTIME = `
  @external("host", "allocate") declare function allocate(bytes: f64): usize;
  @global function __alloc(bytes: usize): usize { return allocate(bytes); }
  @global function __new(bytes: usize, id: u32): usize { return allocate(bytes); }
  @global @inline function __link(parent: usize, child: usize, isMany: bool): void {}
  @global function __visit(address: usize, cookie: u32): void {}`;

const SECTION = { imports: 2, data: 11 };
const ARRAYS = ['Ints', 'Doubles', 'Bytes'];

const pending = new Map();

export const assemble = {
  name: 'assemble',
  enforce: 'pre',
  resolveId: { filter: { id: SUFFIX }, handler: (id, importer) => resolve(dirname(importer), id) },
  // The bundler links a source whose types it declares, although it emits none of its code. So the host needs bodies.
  transform: {
    filter: { id: /assembly[\\/]host\.ts$/ },
    handler: (code) => code.replace(/^export declare (function .*);$/gm, 'export $1 {}'),
  },
  load: {
    filter: { id: SUFFIX },
    async handler(id) {
      const entry = relative(ROOT, id.replace(SUFFIX, '')).replaceAll('\\', '/');
      if (!pending.has(entry))
        pending.set(
          entry,
          cached(entry).finally(() => pending.delete(entry)),
        );
      const { sources, passes } = await pending.get(entry);
      for (const source of sources) this.addWatchFile(join(ROOT, source));
      return { code: `export default ${JSON.stringify(passes)};`, moduleType: 'js' };
    },
  },
};

async function cached(entry) {
  const path = join(CACHE, `${entry.replaceAll('/', '-')}.json`);
  const known = existsSync(path) && JSON.parse(readFileSync(path, 'utf8'));
  if (known && known.hash === hashOf(known.sources)) return known;
  const result = await compile(entry);
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(`${path}.${process.pid}`, JSON.stringify({ ...result, hash: hashOf(result.sources) }));
  renameSync(`${path}.${process.pid}`, path);
  return result;
}

function hashOf(sources) {
  const hash = createHash('sha256');
  for (const path of [...SETTINGS, ...sources].map((name) => join(ROOT, name))) {
    hash.update(existsSync(path) ? readFileSync(path) : '');
  }
  return hash.digest('hex');
}

async function compile(entry) {
  const { default: asc } = await import('assemblyscript/asc');
  // A runtime under any other name would get a shadow stack, at a fixed address.
  asc.libraryFiles['rt/index-stub'] = RUNTIME;
  const sources = [];
  let binary;
  let signatures;
  const { error, stderr } = await asc.main([entry, '--runtime', 'stub', '-o', 'out.wasm', ...FLAGS], {
    readFile(name) {
      if (!existsSync(join(ROOT, name))) return null;
      sources.push(name);
      // AssemblyScript adds the extension itself, and has no `import type`.
      // It would check a field with a `!` for null at every read.
      return readFileSync(join(ROOT, name), 'utf8')
        .replace(/^( +\w+)!:/gm, '$1:')
        .replace(
          /^(import|export) (type )?(\{[^}]*\} from '.*)\.ts';/gm,
          (...[, verb, , rest]) => `${verb} ${rest.replace(/\btype /g, '')}';`,
        );
    },
    writeFile: (_, contents) => (binary = contents),
    transforms: [
      class {
        afterCompile() {
          signatures = signaturesOf(this.program.filesByName.get(entry.replace(/\.ts$/, '')));
        }
      },
    ],
  });
  if (error) throw new Error(`${entry} does not compile.\n${stderr.toString() || error.stack}`);
  return { sources, passes: { ...split(entry, binary), signatures } };
}

/** By the name of each exported function, the shapes of its result and its parameters. */
function signaturesOf(file) {
  const functions = [...file.exports].filter(([, element]) => element.instances?.get('')?.signature);
  return Object.fromEntries(
    functions.map(([name, { instances }]) => {
      const { returnType, parameterTypes } = instances.get('').signature;
      return [name, [returnType, ...parameterTypes].map(shapeOf)];
    }),
  );
}

function shapeOf(type) {
  const record = type.classReference;
  if (!record) return { usize: 'address', u32: 'address', f64: 'f64', bool: 'bool', void: 'void' }[type] ?? 'i32';
  if (ARRAYS.includes(record.name)) return record.name;
  const fields = [...record.members].filter(([, member]) => member.isField);
  return {
    bytes: record.nextMemoryOffset,
    fields: fields.map(([name, { instance }]) => [name, instance.memoryOffset, shapeOf(instance.type)]),
  };
}

/** Cuts out the size of the import section and the limits of the memory, which depend on whether threads share that. */
function split(entry, binary) {
  const sections = [];
  for (let at = 8; at < binary.length;) {
    const begin = at++;
    let size = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      size |= (binary[at] & 0x7f) << shift;
      more = binary[at++] > 0x7f;
    }
    sections.push({ id: binary[begin], begin, content: at, end: (at += size) });
  }
  if (sections.some(({ id }) => id === SECTION.data)) {
    throw new Error(`${entry} has static data, such as a string, an array literal or a function as a value.`);
  }
  const { begin, content, end } = sections.find(({ id }) => id === SECTION.imports);
  const imports = Buffer.from(binary.subarray(content, end));
  const limits = imports.indexOf('\x06memory\x02') + 8;
  const parts = [
    binary.subarray(0, begin),
    imports.subarray(0, limits),
    imports.subarray(limits + 2),
    binary.subarray(end),
  ];
  return { parts: parts.map((part) => Buffer.from(part).toString('base64')) };
}
