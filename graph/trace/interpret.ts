import type { Formula } from './formulas.ts';
import { calculate, type NodeOperation } from './tape.ts';

const [ADD, MUL, IF_LESS, OTHER] = [0, 1, 2, 3];
const OPCODES: Partial<Record<NodeOperation, number>> = { add: ADD, mul: MUL, ifLess: IF_LESS };
/** An instruction is an opcode, the result's place and four operands' places. */
const INSTRUCTION = 6;

/** A formula as plain data, which can be shelved. */
export interface Bytecode {
  /** By signed reference, so each node has its value and then its negative. */
  readonly valueCount: number;
  /** Pairs of a reference and its value. */
  readonly constants: readonly number[];
  readonly instructions: readonly number[];
  /** What each `OTHER` instruction does. Its fourth operand is an index into this. */
  readonly operations: readonly NodeOperation[];
  readonly inputRefs: readonly number[];
  readonly outputRefs: readonly number[];
}

export function bytecodeOf({ tape, outputs }: Formula): Bytecode {
  const [constants, instructions, inputRefs]: number[][] = [[], [], []];
  const operations: NodeOperation[] = [];
  tape.nodes.forEach(({ operation }, node) => operation === 'input' && inputRefs.push(2 * node));
  for (const node of tape.needed(outputs)) {
    const { operation, operands, value } = tape.nodes[node];
    if (operation === 'constant') constants.push(2 * node, value);
    if (operands.length === 0) continue;
    const opcode = OPCODES[operation] ?? OTHER;
    const [a, b = 0, c = 0, d = 0] = operands;
    instructions.push(opcode, 2 * node, a, b, c, opcode === OTHER ? operations.push(operation) - 1 : d);
  }
  return { valueCount: 2 * tape.nodes.length, constants, instructions, operations, inputRefs, outputRefs: outputs };
}

/** Evaluates a formula in JavaScript, for what is needed one value at a time and is not worth compiling. */
export class Interpreter {
  /** Fill these in before `run`. */
  readonly inputs: Float64Array;
  /** What `run` returns. The next run overwrites it. */
  private readonly outputs: Float64Array;
  private readonly values: Float64Array;
  private readonly instructions: Int32Array;
  private readonly operations: readonly NodeOperation[];
  private readonly inputRefs: readonly number[];
  private readonly outputRefs: readonly number[];

  constructor(formula: Formula | Bytecode) {
    const code = 'tape' in formula ? bytecodeOf(formula) : formula;
    const { constants } = code;
    this.values = new Float64Array(code.valueCount);
    for (let at = 0; at < constants.length; at += 2)
      this.values[constants[at] + 1] = -(this.values[constants[at]] = constants[at + 1]);
    this.instructions = new Int32Array(code.instructions);
    this.operations = code.operations;
    this.inputRefs = code.inputRefs;
    this.outputRefs = code.outputRefs;
    this.inputs = new Float64Array(this.inputRefs.length);
    this.outputs = new Float64Array(this.outputRefs.length);
  }

  /** `run`, with these numbers end to end as the inputs. Any that follow the last input are left alone. */
  runOn(numbers: readonly ArrayLike<number>[]): Float64Array {
    const { inputs } = this;
    let to = 0;
    for (const part of numbers) {
      const count = Math.min(part.length, inputs.length - to);
      // As in `copied`.
      if (part instanceof Float64Array) for (let at = 0; at < count; at++) inputs[to + at] = part[at];
      else for (let at = 0; at < count; at++) inputs[to + at] = part[at];
      to += count;
    }
    return this.run();
  }

  run(): Float64Array {
    const { inputs, inputRefs, values, instructions: code, outputs, outputRefs } = this;
    for (let at = 0; at < inputs.length; at++) values[inputRefs[at] + 1] = -(values[inputRefs[at]] = inputs[at]);
    for (let at = 0; at < code.length; at += INSTRUCTION) {
      const a = values[code[at + 2]];
      const b = values[code[at + 3]];
      let result;
      if (code[at] === MUL) result = a * b;
      else if (code[at] === ADD) result = a + b;
      else if (code[at] === IF_LESS) result = values[code[a < b ? at + 4 : at + 5]];
      else result = calculate(this.operations[code[at + 5]], a, b);
      values[code[at + 1]] = result;
      values[code[at + 1] + 1] = -result;
    }
    for (let at = 0; at < outputs.length; at++) outputs[at] = values[outputRefs[at]];
    return outputs;
  }
}
