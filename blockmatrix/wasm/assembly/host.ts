/** What a pass imports from JavaScript. */

/** The address of so many bytes of the arena, which hold anything. They last until the call from JavaScript ends. */
export declare function allocate(bytes: f64): usize;
/** `release(mark)` frees what has been allocated since `mark = markAllocations()`. */
export declare function markAllocations(): i32;
export declare function release(mark: i32): void;

// AssemblyScript's own need tables, and a pass has no static data.
export declare function exp(value: f64): f64;
export declare function log(value: f64): f64;
export declare function atan2(y: f64, x: f64): f64;
