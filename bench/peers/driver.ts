import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { projectPath } from '../paths.ts';
import { run } from '../programs.ts';

const COMPILER_FLAGS = ['-std=c++17', '-O3', '-DNDEBUG'];

/** The program in a folder beside this file. It is compiled unless that has been done with these sources and flags. */
export function compiledDriver(folder: string, flags: readonly string[]): string {
  const [sources, driver] = [projectPath('bench/peers', folder), projectPath('build/peers', `${folder}-driver`)];
  const command = [
    process.env.CXX || 'c++',
    ...COMPILER_FLAGS,
    join(sources, 'main.cc'),
    '-o',
    driver,
    ...flags,
  ] as const;
  const record = `${driver}.command`;
  const built = statSync(record, { throwIfNoEntry: false })?.mtimeMs ?? -Infinity;
  const files = [projectPath('bench/peers/pose_graph.h'), ...readdirSync(sources).map((name) => join(sources, name))];
  if (files.every((file) => statSync(file).mtimeMs <= built) && readFileSync(record, 'utf8') === command.join(' ')) {
    return driver;
  }
  console.error(`Compiling bench/peers/${folder}`);
  mkdirSync(dirname(driver), { recursive: true });
  run(command);
  writeFileSync(record, command.join(' '));
  return driver;
}
