import { InputError } from './errors.ts';

/** Refuses a type's `tag` unless it is one word that can start a line of a g2o file. */
export function checkTag({ name, tag }: { readonly name: string; readonly tag?: string }): void {
  if (tag === undefined || (typeof tag === 'string' && /^[A-Za-z][\w:.-]*$/.test(tag))) return;
  throw new InputError(`${name}: a tag is a letter and then letters, digits or any of _ : . -, not "${tag}".`);
}
