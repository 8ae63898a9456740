/** Chromium for the tests: the build in @sparticuz/chromium, which draws on the CPU, or else the one at $CHROMIUM. */

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';
import { chromium, type Browser } from 'playwright-core';

const MODULES = fileURLToPath(new URL('../node_modules', import.meta.url));
const ARCHIVES = join(MODULES, '@sparticuz/chromium/bin');
const SOFTWARE_WEBGL = ['--use-gl=angle', '--use-angle=swiftshader', '--enable-unsafe-swiftshader', '--in-process-gpu'];

/** The packaged build is for Linux on x64 only. */
export const HAS_BROWSER = Boolean(process.env.CHROMIUM) || (process.platform === 'linux' && process.arch === 'x64');

/** The caller closes it. */
export function launchBrowser(args: readonly string[] = []): Promise<Browser> {
  if (process.env.CHROMIUM) return chromium.launch({ executablePath: process.env.CHROMIUM, args: [...args] });
  const folder = unpacked();
  return chromium.launch({
    executablePath: join(folder, 'chromium'),
    args: ['--no-zygote', ...SOFTWARE_WEBGL, ...args],
    env: { ...process.env, LD_LIBRARY_PATH: join(folder, 'lib'), FONTCONFIG_FILE: join(folder, 'fonts.conf') },
  });
}

/** The browser with its libraries and a font, so that a bare system will do. It is unpacked once, and kept. */
function unpacked(): string {
  const folder = join(MODULES, '.cache', `chromium-${statSync(join(ARCHIVES, 'chromium.br')).size}`);
  if (existsSync(folder)) return folder;
  mkdirSync(dirname(folder), { recursive: true });
  const aside = mkdtempSync(`${folder}-`);
  const inflated = (name: string) => brotliDecompressSync(readFileSync(join(ARCHIVES, name)));
  writeFileSync(join(aside, 'chromium'), inflated('chromium.br'), { mode: 0o755 });
  for (const name of ['al2023', 'fonts', 'swiftshader']) {
    execFileSync('tar', ['-x', '-f', '-', '-C', aside], { input: inflated(`${name}.tar.br`) });
  }
  const fonts = `<dir prefix="relative">fonts</dir><cachedir>${join(folder, 'fonts/cache')}</cachedir>`;
  writeFileSync(join(aside, 'fonts.conf'), `<fontconfig>${fonts}</fontconfig>`);
  try {
    renameSync(aside, folder);
  } catch (error) {
    // Another test process may have been quicker.
    if (!existsSync(folder)) throw error;
    rmSync(aside, { recursive: true });
  }
  return folder;
}
