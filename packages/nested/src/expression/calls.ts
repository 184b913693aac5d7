// The functions and methods that expressions may call.
import { suggestion } from "@lsdb-ts/wasm";
import { parseType } from "../steps/types.js";
import { bind, type Call, integerIn, isNone, take, textIn } from "./call.js";
import { literalOf, type Reduction, type Statistic } from "./program.js";
import { apply, combine, copyOf, literalTerm, pathTerm, type Scope, type Term } from "./terms.js";
import { TEXT_METHODS } from "./text-methods.js";

const MATHS =
  "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh exp expm1 log log1p log2 log10 sqrt abs trunc floor ceil round isnan isfinite radians degrees deg2rad rad2deg to_mjd from_mjd".split(
    " ",
  );
const TOTALS = ["count", "sum", "mean", "min", "max", "std", "median", "quantile"];
const AGGREGATES = [...TOTALS, "weighted_mean", "var", "first", "last", "nunique"];
/** The functions of several numbers, with how many each takes. */
const FORMULAS = new Map(
  Object.entries({
    arctan2: 2,
    hypot: 2,
    galactic_l: 2,
    galactic_b: 2,
    ecliptic_lon: 2,
    ecliptic_lat: 2,
    separation: 4,
  }),
);
const OTHER_FUNCTIONS = ["power", "where", "minimum", "maximum", "clip", "healpix"];
/** What `astype` takes beside the spellings of `dtypes`. In Python, a float is a double. */
const PYTHON_TYPES = new Map(Object.entries({ int: "int64", float: "float64", str: "string", boolean: "bool" }));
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

function aggregated(call: Call, aggregate: NonNullable<Scope["aggregate"]>, isMethod: boolean): Term {
  const { name } = call;
  if (name === "count" && call.operands.length === 0) return aggregate("size", take(call, 0, false));
  if (name === "std" || name === "var") {
    const [values, { ddof }] = bind(call, { ddof: 1 });
    const deviation = aggregate({ std: integerIn(call, ddof, "ddof", 0, 2 ** 31) }, [values]);
    return name === "std" ? deviation : apply("**", deviation, literalTerm(literalOf(2)));
  }
  const [reduction, ...operands] = reductionOf(call, name, isMethod);
  const statistic: Statistic = name === "nunique" ? "distinct" : reduction;
  return aggregate(statistic, operands);
}

/** As in pandas, a bound that is None or missing leaves the value as it is. */
function clipped(call: Call): Term {
  const [values, { lower, upper }] = bind(call, { lower: null, upper: null });
  const bounded = (term: Term, operator: string, bound: Term): Term =>
    isNone(bound) ? term : apply("where", apply(operator, copyOf(term), bound), bound, term);
  return bounded(bounded(values, "<", lower), ">", upper);
}

function converted(call: Call): Term {
  const [values, target] = take(call, 2, true);
  const name = textIn(call, target);
  const spelling = name.replace(/^U?(Int|Float)/, (start) => start.toLowerCase());
  const type = parseType(PYTHON_TYPES.get(spelling) ?? spelling, name);
  if (typeof type !== "string") return call.fail("astype converts only single values");
  return apply("astype", values, literalTerm(literalOf(type)));
}

function healpix(call: Call): Term {
  const [ra, dec, order] = take(call, 3, false);
  integerIn(call, order, "the order", 0, 29);
  const { position, index } = call.scope;
  const isColumn = ({ code }: Term, name?: string): boolean =>
    code.length === 1 && code[0]?.op === "column" && code[0].name === name;
  if (index === undefined || !isColumn(ra, position?.ra) || !isColumn(dec, position?.dec))
    return apply("healpix", ra, dec, order);
  return apply("parent_cell", pathTerm({ column: { name: index, type: "Int64" } }), order);
}

export function callFunction(call: Call): Term {
  const { name, scope } = call;
  if (scope.aggregate && AGGREGATES.includes(name)) return aggregated(call, scope.aggregate, false);
  const arity = FORMULAS.get(name);
  if (arity) return apply(name, ...take(call, arity, false));
  if (name === "clip") return clipped(call);
  if (name === "healpix") return healpix(call);
  const perRow = [...TOTALS, "weighted_mean"].map((total) => `row_${total}`);
  if (MATHS.includes(name)) return apply(name, take(call, 1, false)[0]);
  if (name === "float" || name === "int") return apply(name === "int" ? "trunc" : name, take(call, 1, false)[0]);
  if (name === "power") return apply("**", ...take(call, 2, false));
  if (name === "where") return apply(name, ...take(call, 3, false));
  if (name === "minimum" || name === "maximum") {
    const [a, b] = take(call, 2, false);
    // As in NumPy, a missing value on either side wins.
    const isMissing = apply("fillna", apply("isnan", copyOf(a)), literalTerm(literalOf(true)));
    return apply("where", apply("or", apply(name === "minimum" ? "<" : ">", copyOf(a), b), isMissing), a, b);
  }
  if (!perRow.includes(name))
    return call.fail(
      `there is no function "${name}"${suggestion(name, [...MATHS, ...FORMULAS.keys(), ...OTHER_FUNCTIONS, ...perRow, ...(scope.aggregate ? AGGREGATES : [])]) || (TOTALS.includes(name) ? `; use row_${name}(x) or x.${name}()` : "")}`,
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

export function callMethod(call: Call): Term {
  const { name, scope, fail } = call;
  const plain = PLAIN_METHODS.get(name);
  if (plain) return apply(plain, take(call, 1, true)[0]);
  const textMethod = TEXT_METHODS.get(name);
  if (textMethod) return textMethod(call);
  if (scope.aggregate && AGGREGATES.includes(name)) return aggregated(call, scope.aggregate, true);
  if (name === "clip") return clipped(call);
  if (name === "astype") return converted(call);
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
      `there is no method "${name}"${suggestion(name, [...PLAIN_METHODS.keys(), ...TEXT_METHODS.keys(), ...TOTALS, "fillna", "isin", "between", "clip", "astype"])}`,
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
