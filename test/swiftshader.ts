/**
 * Vitest's global set-up. It unpacks SwiftShader, a Vulkan driver that runs on the CPU, from @sparticuz/chromium, and
 * points the test processes at it. With BLOCKSLAM_GPU=system, or where that build cannot run, they use the machine's GPU.
 */

import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';

const ARCHIVE = new URL('../node_modules/@sparticuz/chromium/bin/swiftshader.tar.br', import.meta.url);

export default function setUp(): (() => void) | undefined {
  const { env, platform, arch } = process;
  if (platform !== 'linux' || arch !== 'x64' || env.BLOCKSLAM_GPU === 'system') return undefined;
  const folder = mkdtempSync(join(tmpdir(), 'blockslam-swiftshader-'));
  execFileSync('tar', ['-x', '-f', '-', '-C', folder], { input: brotliDecompressSync(readFileSync(ARCHIVE)) });
  env.LD_LIBRARY_PATH = [folder, env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
  env.VK_ICD_FILENAMES = join(folder, 'vk_swiftshader_icd.json');
  return () => rmSync(folder, { recursive: true });
}
