// The functions and methods that expressions may call.
import { suggestion } from "@lsdb-ts/wasm";
import { literalOf, type Reduction } from "./program.js";
import { apply, combine, copyOf, literalTerm, type Scope, type Term } from "./terms.js";

export interface Call {
  readonly name: string;
  /** The arguments. For a method, the value that it is called on comes first. */
  readonly operands: readonly Term[];
  readonly keywords: ReadonlyMap<string, Term>;
  readonly scope: Scope;
  fail(reason: string): never;
}

const MATHS =
  "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh exp expm1 log log1p log2 log10 sqrt abs trunc floor ceil round isnan isfinite".split(
    " ",
  );
const TOTALS = ["count", "sum", "mean", "min", "max", "std", "median", "quantile"];
const TEXT_METHODS = ["contains", "startswith", "endswith", "len", "lower", "upper", "strip"].map(
  (name) => `str.${name}`,
);
const PLAIN_METHODS = new Map(
  Object.entries({
    isna: "isna",
    isnull: "isna",
    notna: "notna",
    notnull: "notna",
    abs: "abs",
    round: "round",
    len: "len",
  }),
);

function take(
  { name, operands, keywords, fail }: Call,
  count: number,
  isMethod: boolean,
  allowed: readonly string[] = [],
): [Term, Term, Term] {
  const unknown = [...keywords.keys()].find((key) => !allowed.includes(key));
  if (unknown) fail(`${name} has no argument "${unknown}"`);
  const shown = count - Number(isMethod);
  if (operands.length !== count) fail(`${name} takes ${shown} ${shown === 1 ? "argument" : "arguments"}`);
  if (name !== "isin" && operands.some((operand) => operand.list)) fail(`${name} cannot take a list`);
  return operands as [Term, Term, Term];
}

function reductionOf(call: Call, name: string, isMethod: boolean): [Reduction, Term, ...Term[]] {
  const [values, second] = take(call, name === "quantile" || name === "weighted_mean" ? 2 : 1, isMethod);
  if (name === "weighted_mean") return ["weightedMean", values, second];
  if (name === "std") return [{ std: 1 }, values];
  if (name === "median") return [{ quantile: 0.5 }, values];
  if (name !== "quantile") return [name as Reduction, values];
  const quantile =
    second.literal?.type === "float" || second.literal?.type === "integer" ? Number(second.literal.value) : Number.NaN;
  return quantile >= 0 && quantile <= 1 ? [{ quantile }, values] : call.fail("a quantile must be a number from 0 to 1");
}

export function callFunction(call: Call): Term {
  const { name } = call;
  const perRow = [...TOTALS, "weighted_mean"].map((total) => `row_${total}`);
  if (MATHS.includes(name)) return apply(name, take(call, 1, false)[0]);
  if (name === "float" || name === "int") return apply(name === "int" ? "trunc" : name, take(call, 1, false)[0]);
  if (name === "arctan2" || name === "power") return apply(name === "power" ? "**" : name, ...take(call, 2, false));
  if (name === "where") return apply(name, ...take(call, 3, false));
  if (name === "minimum" || name === "maximum") {
    const [a, b] = take(call, 2, false);
    // As in NumPy, a missing value on either side wins.
    const isMissing = apply("fillna", apply("isnan", copyOf(a)), literalTerm(literalOf(true)));
    return apply("where", apply("or", apply(name === "minimum" ? "<" : ">", copyOf(a), b), isMissing), a, b);
  }
  if (!perRow.includes(name))
    return call.fail(
      `there is no function "${name}"${suggestion(name, [...MATHS, "arctan2", "power", "where", "minimum", "maximum", ...perRow]) || (TOTALS.includes(name) ? `; use row_${name}(x) or x.${name}()` : "")}`,
    );
  const [reduction, ...operands] = reductionOf(call, name.slice(4), false);
  if (operands.every(({ nests }) => nests.length === 0)) call.fail(`${name} needs a sub-column, such as lc.flux`);
  return combine({ op: "reduce", reduction, arity: operands.length }, ...operands);
}

export function membership(value: Term, set: Term, scope: Scope, fail: Call["fail"]): Term {
  const listed = set.list ?? (set.literal && [set.literal]) ?? scope.whole?.distinct(set.code).map(literalOf);
  if (value.list) fail("a list can only be on the right of in");
  return combine(
    { op: "in", set: listed ?? fail("a catalog cannot test against a whole column; pass the values as a parameter") },
    value,
  );
}

function textMethod(call: Call): Term {
  const { name, keywords, fail } = call;
  const hasPattern = /contains|with$/.test(name);
  const [values, pattern] = take(call, hasPattern ? 2 : 1, true, name === "str.contains" ? ["regex", "case"] : []);
  if (!hasPattern) return apply(name, values);
  const text =
    pattern.literal?.type === "text" ? pattern.literal.value : fail(`${name} needs text in quotes, or a parameter`);
  const isOff = (keyword: string): boolean => {
    const literal = keywords.get(keyword)?.literal;
    return literal?.type === "boolean" && !literal.value;
  };
  if (!isOff("case")) return apply(isOff("regex") ? "str.includes" : name, values, pattern);
  if (isOff("regex"))
    return apply("str.includes", apply("str.lower", values), literalTerm(literalOf(text.toLowerCase())));
  return apply(name, values, literalTerm(literalOf(`(?i)${text}`)));
}

export function callMethod(call: Call): Term {
  const { name, scope, fail } = call;
  const plain = PLAIN_METHODS.get(name);
  if (plain) return apply(plain, take(call, 1, true)[0]);
  if (TEXT_METHODS.includes(name)) return textMethod(call);
  if (name === "fillna") return apply(name, ...take(call, 2, true));
  if (name === "isin") {
    const [value, set] = take(call, 2, true);
    return membership(value, set, scope, fail);
  }
  if (name === "between") {
    const [value, low, high] = take(call, 3, true);
    return apply("and", apply(">=", copyOf(value), low), apply("<=", value, high));
  }
  if (!TOTALS.includes(name)) {
    return fail(
      `there is no method "${name}"${suggestion(name, [...PLAIN_METHODS.keys(), ...TEXT_METHODS, ...TOTALS, "fillna", "isin", "between"])}`,
    );
  }
  const [reduction, values] = reductionOf(call, name, true);
  if (!scope.whole)
    return fail(
      `${name}() is one value for the whole table, which a catalog cannot use; compute it first and pass it as a parameter, or use row_${name}(…) for each row`,
    );
  const total = scope.whole.total(values.code, reduction);
  // A mean that happens to be whole is still a float.
  return literalTerm(
    typeof total === "number" && !["count", "sum", "min", "max"].includes(name)
      ? { type: "float", value: String(total) }
      : literalOf(total),
  );
}
