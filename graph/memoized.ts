/** A function of a type that is computed once, and forgotten with the type. */
export function memoized<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    const value = known.get(key);
    if (value !== undefined || known.has(key)) return value as Value;
    known.set(key, compute(key));
    return known.get(key) as Value;
  };
}

/** The same for a type and a name. */
export function memoizedByName<Key extends object, Name extends string, Value>(
  compute: (key: Key, name: Name) => Value,
): (key: Key, name: Name) => Value {
  const byName = memoized<Key, Map<Name, Value>>(() => new Map());
  return (key, name) => {
    const known = byName(key);
    if (!known.has(name)) known.set(name, compute(key, name));
    return known.get(name) as Value;
  };
}
