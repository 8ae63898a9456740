import { relative } from 'node:path';
import ts from 'typescript';
import { ROOT } from './run.ts';

const STRICT: ts.CompilerOptions = {
  strict: true,
  noEmit: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts'],
  types: [],
  skipDefaultLibCheck: true,
};

/** A strict program of these files. Those with a text need not be on disk. */
export function programOf(files: ReadonlyMap<string, string | undefined>, more: ts.CompilerOptions = {}): ts.Program {
  const options = { ...STRICT, ...more };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => files.get(path) ?? ts.sys.readFile(path);
  return ts.createProgram([...files.keys()], options, host);
}

export function errorsOf(program: ts.Program): string[] {
  return ts.getPreEmitDiagnostics(program).map(({ file, start = 0, messageText }) => {
    const place = file && `${relative(ROOT, file.fileName)}:${file.getLineAndCharacterOfPosition(start).line + 1}`;
    return `${place}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
}
