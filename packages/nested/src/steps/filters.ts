import { type Column, checkValue, failure, is, resolvePath, type Warn } from "@lsdb-ts/wasm";
import { type Code, call, constant, fold, isIn, reference, type Scalar } from "../expression/program.js";
import { warnOfRoundedNumbers } from "../expression/rounded-numbers.js";

export type Filter =
  | readonly [column: string, operator: "=" | "==" | "!=" | "<" | "<=" | ">" | ">=", value: Scalar]
  | readonly [column: string, operator: "in" | "not in", values: Iterable<Scalar>];

/** Conditions that must all hold, or several such lists of which one must. */
export type Filters = readonly Filter[] | readonly (readonly Filter[])[];

function conditionOf(columns: readonly Column[], filter: Filter): Code {
  checkValue(
    "a filter",
    filter,
    is.custom(
      "[column, operator, value]",
      (value) => Array.isArray(value) && value.length === 3 && typeof value[0] === "string",
    ),
  );
  const [name, operator, value] = filter;
  checkValue("a filter's operator", operator, is.oneOf("=", "==", "!=", "<", "<=", ">", ">=", "in", "not in"));
  const path = resolvePath(columns, name);
  if (path.nest)
    throw failure("INVALID_ARGUMENT", "filters work on base columns; use query for a sub-column", { column: name });
  if (operator !== "in" && operator !== "not in")
    return call(operator === "=" ? "==" : operator, reference(path), constant(value));
  checkValue(`the values of "${operator}"`, value, is.list);
  const inside = isIn(reference(path), value as Iterable<Scalar>);
  return operator === "in" ? inside : call("not", inside);
}

export const isFilters = is.custom(
  "a list of [column, operator, value]",
  (value) => Array.isArray(value) && value.every(Array.isArray),
);

export function filtersCode(columns: readonly Column[], filters: Filters, warn?: Warn): Code {
  const groups = (Array.isArray(filters[0]?.[0]) ? filters : [filters]) as readonly (readonly Filter[])[];
  const code = fold(
    "or",
    groups.map((group) =>
      fold(
        "and",
        group.map((filter) => conditionOf(columns, filter)),
        true,
      ),
    ),
    true,
  );
  warnOfRoundedNumbers(code, columns, warn);
  return code;
}
