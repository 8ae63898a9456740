import type { EdgeType } from '../../graph/edge-type.ts';
import { InputError } from '../../graph/errors.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { edgeTag, vertexTag, type Tag } from './tag.ts';

/** `tags`, and those that the types, and their edges' vertex types, name for themselves. */
export function withUserTags(tags: readonly Tag[], types: readonly (VertexType | EdgeType)[]): Tag[] {
  const all = [...tags];
  for (const type of new Set(types.flatMap((type) => ('vertices' in type ? [...type.vertices, type] : [type])))) {
    const { tag } = type;
    if (tag === undefined) continue;
    if (all.some(({ name }) => name.toUpperCase() === tag.toUpperCase())) {
      throw new InputError(`${type.name}: the tag ${tag} is taken by another type. Choose one of its own.`);
    }
    all.push('vertices' in type ? edgeTag(tag, type, { inlineParameters: true }) : vertexTag(tag, type));
  }
  return all;
}

/** The tags by the word that starts their lines, in upper case. Of two with the same name, the later counts. */
export function tagsByWord(tags: readonly Tag[], aliases: Readonly<Record<string, string>> = {}): Map<string, Tag> {
  const own = new Map(tags.map((tag) => [tag.name.toUpperCase(), tag]));
  const renamed = Object.entries(aliases).map(([word, name]): [string, Tag] => {
    const tag = own.get(name.toUpperCase());
    if (!tag) throw new InputError(`${word} cannot be read as ${name}: there is no such tag.`);
    return [word.toUpperCase(), tag];
  });
  return new Map([...own, ...renamed]);
}
