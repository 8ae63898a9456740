/** The build compiles an AssemblyScript file that is imported so (scripts/assemble.js). `passesOf` runs it. */
declare module '*?wasm' {
  const compiled: import('./pass.ts').CompiledPasses;
  export default compiled;
}
