/** The ways to do one operation on one device, by name. */
export class MethodTable<Method, Operands extends unknown[]> {
  private readonly operation: string;
  private readonly methods: Readonly<Record<string, Method>>;
  private readonly pick: (...operands: Operands) => string;

  /** `operation` is for messages. `pick` names the method that `auto` stands for, from a cheap look at the operands. */
  constructor(operation: string, methods: Record<string, Method>, pick: (...operands: Operands) => string) {
    this.operation = operation;
    this.methods = methods;
    this.pick = pick;
  }

  get names(): string[] {
    return Object.keys(this.methods);
  }

  choose(asked: string | undefined, ...operands: Operands): { name: string; method: Method } {
    const name = asked === undefined || asked === 'auto' ? this.pick(...operands) : asked;
    if (Object.hasOwn(this.methods, name)) return { name, method: this.methods[name] };
    throw new RangeError(`There is no method "${name}" for ${this.operation}. Use auto, ${this.names.join(', ')}.`);
  }
}
