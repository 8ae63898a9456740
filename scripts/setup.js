// Installs the dependencies and builds dist/, each only if it is missing or stale.

import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const SOURCE_FOLDERS = ['blockmatrix', 'factor', 'graph', 'solvers', 'datasets', 'src', 'scripts'];
const ENTRY_POINTS = ['dist/index.js', 'dist/cli.cjs'];
const BUILD_SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json', 'tsdown.config.js'];

function lockedPackages(path) {
  return existsSync(join(ROOT, path)) ? JSON.parse(readFileSync(join(ROOT, path), 'utf8')).packages : {};
}

/** npm lists what it has installed in a lock file of its own. Optional packages may be for other platforms. */
function isInstalled() {
  const installed = lockedPackages('node_modules/.package-lock.json');
  return Object.entries(lockedPackages('package-lock.json')).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  );
}

function changedAt(path) {
  return statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function isBuilt() {
  const sources = SOURCE_FOLDERS.flatMap((folder) => [
    folder,
    ...readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)),
  ]);
  const builtAt = Math.min(...ENTRY_POINTS.map(changedAt));
  return [...BUILD_SETTINGS, ...sources].every((path) => changedAt(path) < builtAt);
}

/** Its output goes to standard error, since standard output is for the result of the command that follows. */
function npm(announcement, command) {
  console.error(announcement);
  const { status } = spawnSync(`npm ${command}`, { cwd: ROOT, shell: true, stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(`"npm ${command}" failed.`);
  process.exit(1);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if ((major < 20 || (major === 20 && minor < 19)) && !(isInstalled() && isBuilt())) {
  console.error(`Building blockslam needs Node 20.19 or later, and this is ${process.version}.`);
  process.exit(1);
}
if (!isInstalled()) npm('Installing the dependencies…', 'ci --include=dev --ignore-scripts --no-audit --no-fund');
if (!isBuilt()) npm('Building…', 'run --silent build');
