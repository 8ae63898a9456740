import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { errorsOf, programOf } from './compile.ts';
import { ROOT } from './run.ts';

function filesIn(folder: string, extension: string): string[] {
  const names = readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith(extension)).map((name) => join(ROOT, folder, name));
}

const PAGES = [join(ROOT, 'README.md'), ...filesIn('docs', '.md')];

/** Each block as a module of its own, on the lines that it has in its page. */
function codeBlocks(page: string): [path: string, code: string][] {
  const text = readFileSync(page, 'utf8');
  return Array.from(text.matchAll(/^```(?:ts|js)\n(.*?)^```/gms), ({ 1: code, index }, count) => {
    const linesBefore = text.slice(0, index).split('\n').length;
    return [`${page}.${count}.ts`, '\n'.repeat(linesBefore) + code];
  });
}

function anchorsOf(page: string): string[] {
  const headings = Array.from(readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm), ([, heading]) => heading);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

test("the docs' code blocks and the examples compile against the built types", () => {
  const blocks = PAGES.flatMap(codeBlocks);
  expect(blocks.length).toBeGreaterThan(10);
  const files = new Map([...blocks, ...filesIn('examples', '.js').map((path) => [path, undefined] as const)]);
  const options = { lib: ['lib.es2023.d.ts', 'lib.dom.d.ts'], types: ['node'], checkJs: true, skipLibCheck: true };
  expect(errorsOf(programOf(files, options))).toEqual([]);
});

test("the docs' links lead to files and headings that exist", () => {
  const broken = PAGES.flatMap((page) => {
    const prose = readFileSync(page, 'utf8').replace(/```.*?```/gs, '');
    const links = Array.from(prose.matchAll(/]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g));
    const isBroken = ([, path, anchor]: RegExpMatchArray) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
    };
    return links.filter(isBroken).map(([link]) => `${page}: ${link}`);
  });
  expect(broken).toEqual([]);
});
