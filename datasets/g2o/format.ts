import type { InputFormat, OutputFormat } from '../format.ts';
import { Source } from '../source.ts';
import { readTagged } from './reader.ts';
import { G2O_TAGS } from './tags.ts';
import { writeTagged } from './writer.ts';

export const g2oInput: InputFormat = {
  name: 'g2o',
  read: (files, options) =>
    readTagged(new Source(files), { format: 'g2o', tags: new Map(G2O_TAGS.map((tag) => [tag.name, tag])) }, options),
};

export const g2oOutput: OutputFormat = {
  name: 'g2o',
  extensions: ['.g2o'],
  write: (store, options) => writeTagged(store, 'g2o', G2O_TAGS, options),
};
