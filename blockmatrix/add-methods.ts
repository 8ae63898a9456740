import { addByBalancedPath } from './gpu/balanced-path.ts';
import { MethodTable } from './method-table.ts';
import { add } from './packed/add.ts';

export const ADD = new MethodTable('a sum on the CPU', { merge: add }, () => 'merge');

export const GPU_ADD = new MethodTable(
  'a sum on the GPU',
  { 'balanced-path': addByBalancedPath },
  () => 'balanced-path',
);
