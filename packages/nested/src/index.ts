export { ArgumentError, DataError, type ErrorCode, LsdbError, StoreError } from "@lsdb-ts/wasm";
export { NestedFrame } from "./frame.js";
export type { PrintOptions } from "./print.js";
