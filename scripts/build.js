// Runs tsdown, on the configuration that is named or else on tsdown.config.js. It prints only warnings and errors.

import { build } from 'tsdown';

await build({ config: process.argv[2] ?? true, configLoader: 'native', logLevel: 'warn' });
