// What the parser builds: code, and enough about it to check layers and fold constants.
import type { Column, ColumnPath } from "@lsdb-ts/wasm";
import {
  type Code,
  type Instruction,
  type Literal,
  type Reduction,
  reference,
  type Scalar,
  type Statistic,
} from "./program.js";

export type Parameters = Readonly<Record<string, Scalar | Iterable<Scalar>>>;

/** What an expression's names refer to. */
export interface Scope {
  readonly columns: readonly Column[];
  /** The column that `index` stands for. */
  readonly index?: string;
  readonly params?: Parameters;
  /** Gives access to every row at once. A catalog cannot offer that, and leaves it unset. */
  readonly whole?: { total(code: Code, reduction: Reduction): Scalar; distinct(code: Code): Scalar[] };
  /** Stands for a statistic of each group. Only the expressions of `agg` have it. */
  readonly aggregate?: (statistic: Statistic, operands: readonly Term[]) => Term;
  /** The columns that `index` is the HEALPix index of, so that their cells need not be worked out again. */
  readonly position?: { readonly ra: string; readonly dec: string };
}

export interface Term {
  readonly code: Instruction[];
  /** The nests from whose elements the term is made. */
  readonly nests: readonly string[];
  /** Whether the term names a base column, outside any per-row function. */
  readonly usesBase: boolean;
  readonly literal?: Literal;
  readonly list?: readonly Literal[];
}

export function literalTerm(literal: Literal): Term {
  return { code: [{ op: "literal", literal }], nests: [], usesBase: false, literal };
}

export function listTerm(list: readonly Literal[]): Term {
  return { code: [], nests: [], usesBase: false, list };
}

export function pathTerm(path: ColumnPath): Term {
  return { code: [...reference(path)], nests: path.nest ? [path.nest.name] : [], usesBase: !path.nest };
}

/** Takes over the first operand's code, so that a long chain is built in linear time. */
export function combine(last: Instruction, first: Term, ...others: Term[]): Term {
  for (const { code } of others) for (const instruction of code) first.code.push(instruction);
  first.code.push(last);
  const all = [first, ...others];
  if (last.op === "reduce") return { code: first.code, nests: [], usesBase: false };
  return {
    code: first.code,
    nests: [...new Set(all.flatMap((term) => term.nests))],
    usesBase: all.some((term) => term.usesBase),
  };
}

export function apply(name: string, first: Term, ...others: Term[]): Term {
  return combine({ op: "call", name, arity: others.length + 1 }, first, ...others);
}

export function copyOf(term: Term): Term {
  return { ...term, code: [...term.code] };
}

export function negate(term: Term): Term {
  const { literal } = term;
  if (literal?.type !== "integer" && literal?.type !== "float") return apply("negate", term);
  return literalTerm({
    ...literal,
    value: literal.value.startsWith("-") ? literal.value.slice(1) : `-${literal.value}`,
  });
}

export function power(base: Term, exponent: Term): Term {
  const isFraction =
    base.literal?.type === "integer" && exponent.literal?.type === "integer" && exponent.literal.value.startsWith("-");
  return apply("**", isFraction ? apply("float", base) : base, exponent);
}
