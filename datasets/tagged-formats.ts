/** The formats that are made of tagged lines: g2o's, and its dialects. */

import type { GraphStore } from '../graph/store.ts';
import { decideDialect, dialectTags } from './dialects/decide.ts';
import { survey, type Survey } from './dialects/survey.ts';
import { DIALECT_NAMES, DIALECT_WORDS, TORO_OUTPUT_TAGS, type DialectName } from './dialects/tags.ts';
import type { InputFormat, OutputFormat, ReadOptions } from './format.ts';
import { TaggedReader } from './g2o/reader.ts';
import type { Tag } from './g2o/tag.ts';
import { G2O_TAGS } from './g2o/tags.ts';
import { tagsByWord, withUserTags } from './g2o/user-tags.ts';
import { writeTagged } from './g2o/writer.ts';
import { Source } from './source.ts';

/** Unless g2o is asked for by name, a file that turns out to have a dialect's tags is read again as that dialect. */
export const g2oInput: InputFormat = {
  name: 'g2o',
  read(files, options) {
    const asG2o = (stopWords?: readonly string[]) => readLines(new Source(files), 'g2o', G2O_TAGS, options, stopWords);
    const reader = asG2o(options.format === undefined ? DIALECT_WORDS : []);
    if (!reader.hasStopped) return reader.finish(options.strict);
    try {
      const source = new Source(files);
      const found = survey(source);
      if (found.firstLines.size > 0) return readDialect(source, found, decideDialect(source, found), options);
    } catch (error) {
      // A fault in a line of g2o's is one in any dialect, so it is named first.
      asG2o();
      throw error;
    }
    return asG2o().finish(options.strict);
  },
};

export const DIALECT_INPUTS = DIALECT_NAMES.map((name): InputFormat => ({
  name,
  read(files, options) {
    const source = new Source(files);
    return readDialect(source, survey(source), name, options);
  },
}));

export const g2oOutput: OutputFormat = {
  name: 'g2o',
  extensions: ['.g2o'],
  write(store, options) {
    const types = [...store.vertices.tables, ...store.edges.tables].map(({ type }) => type);
    return writeTagged(store, 'g2o', withUserTags(G2O_TAGS, types), options);
  },
};

export const toroOutput: OutputFormat = {
  name: 'toro',
  extensions: ['.graph', '.toro'],
  write: (store, options) => writeTagged(store, 'toro', TORO_OUTPUT_TAGS, options),
};

function readDialect(source: Source, found: Survey, dialect: DialectName, options: ReadOptions): GraphStore {
  const tags = [...G2O_TAGS, ...dialectTags(source, found, dialect)];
  return readLines(source, dialect, tags, options).finish(options.strict);
}

function readLines(
  source: Source,
  format: string,
  tags: readonly Tag[],
  options: ReadOptions,
  stopWords?: readonly string[],
): TaggedReader {
  const grammar = { format, tags: tagsByWord(withUserTags(tags, options.types ?? []), options.aliases) };
  return new TaggedReader(source, grammar).read(options.onProgress, stopWords);
}
