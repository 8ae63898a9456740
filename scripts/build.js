// Runs tsdown, on the configuration that is named or else on tsdown.config.js. It prints only warnings and errors.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { build } from 'tsdown';

await build({ config: process.argv[2] ?? true, configLoader: 'native', logLevel: 'warn' });
if (process.argv[2] === undefined) {
  execFileSync(process.execPath, [fileURLToPath(new URL('cache-bytecode.js', import.meta.url))], { stdio: 'pipe' });
}
