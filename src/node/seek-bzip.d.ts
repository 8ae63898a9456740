declare module 'seek-bzip' {
  interface Input {
    readByte(): number;
    read(target: Uint8Array, from: number, count: number): number;
  }
  const decoder: {
    /** Unpacks one stream, and reads no further. */
    decode(input: Input, output: { writeByte(byte: number): void }): void;
  };
  export default decoder;
}
