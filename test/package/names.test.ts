/** public-names.txt is a promise to users. After adding a name, `npx vitest run names --update` adds it there. */

import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { programOf } from './compile.ts';
import { ROOT } from './run.ts';

const ENTRY_POINTS = Object.entries(manifest.exports).flatMap(([path, target]) =>
  typeof target === 'string' ? [] : { name: manifest.name + path.slice(1), types: join(ROOT, target.types) },
);

const program = programOf(new Map(ENTRY_POINTS.map(({ types }) => [types, undefined])));
const checker = program.getTypeChecker();

const EXPORTS = ENTRY_POINTS.flatMap(({ name, types }) => {
  const module = checker.getSymbolAtLocation(program.getSourceFile(types) as ts.Node) as ts.Symbol;
  return checker.getExportsOfModule(module).map((exported) => ({
    name: `${name} ${exported.name}`,
    symbol: exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported,
  }));
});

/** Of a class or an interface: the static and the inherited ones too, but not JavaScript's own. */
function membersOf(symbol: ts.Symbol): string[] {
  if (!(symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface))) return [];
  const isPublic = (declaration: ts.Declaration) =>
    !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !program.isSourceFileDefaultLibrary(declaration.getSourceFile());
  const members = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)].flatMap((type) =>
    type.getProperties(),
  );
  return members
    .filter(({ declarations }) => declarations?.every(isPublic))
    .map((member) => checker.symbolToString(member));
}

test('the public names are those that are pinned', async () => {
  const lines = EXPORTS.map(({ name, symbol }) => {
    const members = membersOf(symbol).sort();
    return members.length > 0 ? `${name}: ${members.join(' ')}\n` : `${name}\n`;
  });
  await expect(lines.sort().join('')).toMatchFileSnapshot('public-names.txt');
});

test('every public name has a doc comment', () => {
  const bare = EXPORTS.filter(({ symbol }) => symbol.getDocumentationComment(checker).length === 0);
  expect(bare.map(({ name }) => name)).toEqual([]);
});
