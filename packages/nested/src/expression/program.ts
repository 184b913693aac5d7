// Expressions in the postfix form that the kernels run.
import { type Column, type ColumnPath, failure, nestType, subColumns } from "@lsdb-ts/wasm";

export type Scalar = number | bigint | string | boolean | Date | null;

/** Numbers are text, because JSON would round a 64-bit integer and has no infinity. */
export type Literal =
  | {
      readonly type: "integer" | "float" | "text";
      readonly value: string;
      /** This is set for a JavaScript number in the range of 64-bit integers, but beyond 2^53. */
      readonly mayBeRounded?: true;
    }
  | { readonly type: "boolean"; readonly value: boolean }
  | { readonly type: "null" };

export type Reduction =
  "count" | "sum" | "mean" | "weightedMean" | "min" | "max" | { readonly std: number } | { readonly quantile: number };

/** What `crates/core/src/aggregate` can work out for each group. */
export type Statistic = Reduction | "size" | "first" | "last" | "firstRow" | "lastRow" | "distinct";

export type Instruction =
  | { readonly op: "column"; readonly name: string }
  | { readonly op: "subColumn"; readonly nest: string; readonly name: string }
  | { readonly op: "literal"; readonly literal: Literal }
  | { readonly op: "call"; readonly name: string; readonly arity: number }
  | { readonly op: "in"; readonly set: readonly Literal[] }
  | { readonly op: "reduce"; readonly reduction: Reduction; readonly arity: number };

export type Code = readonly Instruction[];

export function isScalar(value: unknown): value is Scalar {
  return value === null || value instanceof Date || ["number", "bigint", "string", "boolean"].includes(typeof value);
}

export function literalOf(value: unknown): Literal {
  if (!isScalar(value))
    throw failure("INVALID_ARGUMENT", `expected a number, text, true, false or null, not ${typeof value}`);
  if (value === null) return { type: "null" };
  if (typeof value === "boolean") return { type: "boolean", value };
  if (value instanceof Date) return { type: "text", value: value.toISOString() };
  if (typeof value === "string") return { type: "text", value };
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return { type: "integer", value: String(value) };
  const mayBeRounded = Number.isInteger(value) && Math.abs(value) <= 2 ** 64;
  return { type: "float", value: String(value), ...(mayBeRounded && { mayBeRounded }) };
}

export function constant(value: unknown): Code {
  return [{ op: "literal", literal: literalOf(value) }];
}

export function reference({ column: { name }, nest }: ColumnPath): Code {
  return [nest ? { op: "subColumn", nest: nest.name, name } : { op: "column", name }];
}

export function call(name: string, ...operands: Code[]): Code {
  return [...operands.flat(), { op: "call", name, arity: operands.length }];
}

export function isIn(operand: Code, values: Iterable<unknown>): Code {
  return [...operand, { op: "in", set: Array.from(values, literalOf) }];
}

export function perRow(reduction: Reduction, ...operands: Code[]): Code {
  return [...operands.flat(), { op: "reduce", reduction, arity: operands.length }];
}

/** Joins operands with a binary operator. `whenNone` is the answer for no operands. */
export function fold(name: string, operands: readonly Code[], whenNone: Scalar): Code {
  const joiner: Instruction = { op: "call", name, arity: 2 };
  return operands.length === 0
    ? constant(whenNone)
    : operands.flatMap((operand, at) => (at === 0 ? operand : [...operand, joiner]));
}

export function arityOf(instruction: Instruction): number {
  return "arity" in instruction ? instruction.arity : instruction.op === "in" ? 1 : 0;
}

/** Returns the operands of the last instruction. */
export function operandsOf(code: Code): Code[] {
  const starts: number[] = [];
  for (const [at, instruction] of code.slice(0, -1).entries()) {
    const taken = starts.splice(starts.length - arityOf(instruction));
    starts.push(taken[0] ?? at);
  }
  return starts.map((start, at) => code.slice(start, starts[at + 1] ?? -1));
}

/** Returns the nest that the code has a value for each element of, or nothing if it has one for each row. */
export function nestOf(code: Code): string | undefined {
  const stack: (string | undefined)[] = [];
  for (const instruction of code) {
    const nests = stack.splice(stack.length - arityOf(instruction));
    stack.push(
      instruction.op === "subColumn"
        ? instruction.nest
        : instruction.op === "reduce"
          ? undefined
          : nests.find((nest) => nest !== undefined),
    );
  }
  return stack[0];
}

const SHAPE_CALLS = ["len", "isna", "notna"];

/** Returns the columns that the code reads. A nest has just the sub-columns read, which may be none. */
export function columnsRead(code: Code, columns: readonly Column[]): Column[] {
  return columns.flatMap((column) => {
    const uses = code.flatMap((instruction, at) => {
      if (instruction.op === "subColumn") return instruction.nest === column.name ? [[instruction.name]] : [];
      if (instruction.op !== "column" || instruction.name !== column.name) return [];
      const next = code[at + 1];
      return [next?.op === "call" && SHAPE_CALLS.includes(next.name) ? [] : undefined];
    });
    const fields = subColumns(column.type);
    if (uses.length === 0) return [];
    if (!fields || uses.includes(undefined)) return [column];
    return [{ ...column, type: nestType(fields.filter(({ name }) => uses.flat().includes(name))) }];
  });
}
