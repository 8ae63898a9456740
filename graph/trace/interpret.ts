import type { Formula } from './formulas.ts';
import { calculate, type NodeOperation } from './tape.ts';

const [ADD, MUL, IF_LESS, OTHER] = [0, 1, 2, 3];
const OPCODES: Partial<Record<NodeOperation, number>> = { add: ADD, mul: MUL, ifLess: IF_LESS };
/** An instruction is an opcode, the result's place and four operands' places. */
const INSTRUCTION = 6;

/** Evaluates a formula in JavaScript, for what is needed one value at a time and is not worth compiling. */
export class Interpreter {
  /** Fill these in before `run`. */
  readonly inputs: Float64Array;
  /** What `run` returns. The next run overwrites it. */
  private readonly outputs: Float64Array;
  /** By signed reference, so each node has its value and then its negative. */
  private readonly values: Float64Array;
  private readonly instructions: Int32Array;
  private readonly operations: NodeOperation[] = [];
  private readonly inputRefs: number[] = [];
  private readonly outputRefs: readonly number[];

  constructor({ tape, outputs }: Formula) {
    this.values = new Float64Array(2 * tape.nodes.length);
    tape.nodes.forEach(({ operation, value }, node) => {
      if (operation === 'input') this.inputRefs.push(2 * node);
      if (operation === 'constant') this.values.set([value, -value], 2 * node);
    });
    const computed = tape.needed(outputs).filter((node) => tape.nodes[node].operands.length > 0);
    this.instructions = new Int32Array(INSTRUCTION * computed.length);
    computed.forEach((node, at) => {
      const { operation, operands } = tape.nodes[node];
      this.instructions.set([OPCODES[operation] ?? OTHER, 2 * node, ...operands], INSTRUCTION * at);
      this.operations.push(operation);
    });
    this.inputs = new Float64Array(this.inputRefs.length);
    this.outputs = new Float64Array(outputs.length);
    this.outputRefs = outputs;
  }

  /** `run`, with these numbers end to end as the inputs. Any that follow the last input are left alone. */
  runOn(numbers: readonly ArrayLike<number>[]): Float64Array {
    const { inputs } = this;
    let to = 0;
    for (const part of numbers) {
      const count = Math.min(part.length, inputs.length - to);
      if (count === part.length) inputs.set(part, to);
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
      else result = calculate(this.operations[at / INSTRUCTION], a, b);
      values[code[at + 1]] = result;
      values[code[at + 1] + 1] = -result;
    }
    for (let at = 0; at < outputs.length; at++) outputs[at] = values[outputRefs[at]];
    return outputs;
  }
}
