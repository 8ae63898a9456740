/**
 * A frozen object with the properties of a type. A type's functions cannot be posted to a worker, but the copies of vertices and
 * edges that refer to it should be. `structuredClone` copies just the entries of a `Map`, so the type is one inside, and
 * arrives as a `Map` that has its `name`.
 */
export function postable<Type extends { readonly name: string }>(type: Type): Type {
  const carrier = Object.setPrototypeOf(new Map([['name', type.name]]), Object.prototype) as Type;
  return Object.freeze(Object.defineProperties(carrier, Object.getOwnPropertyDescriptors(type)));
}
