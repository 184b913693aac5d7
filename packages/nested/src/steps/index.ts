// This entry is for lsdb-ts alone, and is not stable. It does not load Arrow, so planning starts quickly.
export { parseExpression } from "../expression/parser.js";
export * from "../expression/program.js";
export { warnOfRoundedNumbers } from "../expression/rounded-numbers.js";
export type { Parameters, Scope } from "../expression/terms.js";
export * from "../io/folder-columns.js";
export * from "../io/parquet-folder.js";
export * from "../random.js";
export * from "./builders.js";
export * from "./filters.js";
export * from "./inputs.js";
export * from "./missing.js";
export * from "./naming.js";
export * from "./periods.js";
export * from "./step.js";
export * from "./types.js";
