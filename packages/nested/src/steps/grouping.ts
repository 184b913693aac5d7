// Plans the statistics of groups of rows, which frames and lazy tables both run.
import {
  type Column,
  checkOptions,
  checkValue,
  explain,
  failure,
  findPath,
  is,
  kernels,
  LsdbError,
  namesOf,
  resolvePath,
} from "@lsdb-ts/wasm";
import { parseExpression } from "../expression/parser.js";
import { type Code, call, columnsRead, constant, nestOf, reference, type Statistic } from "../expression/program.js";
import type { Scope, Term } from "../expression/terms.js";
import { listOf, type Names } from "./builders.js";
import { coveringColumns } from "./inputs.js";
import { checkDistinct } from "./naming.js";
import { columnsAfter, type Step } from "./step.js";

/** Expressions by the names of the columns that they make. */
export type NamedExpressions = Readonly<Record<string, string>>;

/** A column, an expression, expressions by name, or a list of any of those. */
export type GroupKeys = string | NamedExpressions | readonly (string | NamedExpressions)[];

export interface Key {
  readonly name: string;
  readonly code: Code;
}

export interface Aggregate {
  readonly name: string;
  /** The user's column that it goes into, for messages. */
  readonly label?: string;
  readonly statistic: Statistic;
  readonly operands: readonly Code[];
}

/** What `crates/core/src/aggregate` runs. */
export interface Aggregation {
  readonly keys: readonly Key[];
  readonly inputs: readonly Code[];
  readonly aggregates: readonly (Omit<Aggregate, "operands"> & { readonly arguments: readonly number[] })[];
  /** Whether the rows must be given a first column {@link ROW_NUMBER}, which ascends in their order. */
  readonly needsRowNumbers: boolean;
}

export interface Grouping {
  /** These work out the keys and the inputs, so that a fault in one is placed in its row as any step's is. */
  readonly before: readonly Step[];
  /** The columns that the aggregation reads after those steps, and those that it makes. */
  readonly read: readonly Column[];
  readonly made: readonly Column[];
  readonly aggregation: Aggregation;
  /** These turn what it makes into the result. */
  readonly after: readonly Step[];
}

/** The names of working columns start with this, so that none can clash with a user's. */
const HIDDEN = "\0";
export const ROW_NUMBER = `${HIDDEN}row`;
export const ROW_NUMBER_CODE: Code = [{ op: "column", name: ROW_NUMBER }];

/** Returns the code of a column's name, or else of an expression. */
export function codeOf(source: string, scope: Scope): Code {
  checkValue("a column or an expression", source, is.text);
  const path = findPath(scope.columns, source);
  return path ? reference(path) : parseExpression(source, scope).code;
}

export function keysOf(given: GroupKeys, scope: Scope): Key[] {
  const named = [given].flat().flatMap((key): [string, string][] => {
    checkValue("a key", key, is.either(is.name, is.record));
    return typeof key === "string" ? [[findPath(scope.columns, key)?.column.name ?? key, key]] : Object.entries(key);
  });
  return named.map(([name, source]) => ({ name, code: codeOf(source, scope) }));
}

/** Elements are grouped in place of rows if any key or input is on a nest. Base values then count once for each. */
function checkLayers(keys: readonly Key[], aggregates: readonly Aggregate[]): void {
  const keyNests = keys.flatMap(({ code }) => nestOf(code) ?? []);
  const layers = aggregates.map(({ operands }) => operands.map(nestOf).find((nest) => nest !== undefined));
  const nests = new Set([...keyNests, ...layers.filter((nest) => nest !== undefined)]);
  const [column] = nests;
  if (nests.size > 1) throw failure("INVALID_ARGUMENT", "only one nest can be summarised at a time", { column });
  if (column === undefined || keyNests.length > 0 || !layers.includes(undefined)) return;
  const advice = "reduce the nest first, as in mean(row_mean(…)), or count its elements with count(nest.sub)";
  throw failure("INVALID_ARGUMENT", `some aggregates are of rows and some of this nest's elements; ${advice}`, {
    column,
  });
}

/** Returns the columns that an aggregation makes, found by running it on no rows. A wrong type is an error here. */
function columnsMade(
  read: readonly Column[],
  aggregation: Aggregation,
  keyNames: ReadonlyMap<string, string>,
): Column[] {
  try {
    const wasm = kernels();
    using empty = wasm.Batch.empty(JSON.stringify([{ name: ROW_NUMBER, type: "Int64" }, ...read]));
    using aggregator = new wasm.Aggregator(JSON.stringify(aggregation));
    using partial = aggregator.partial(empty);
    using result = aggregator.merge(partial, true);
    return JSON.parse(result.columns()) as Column[];
  } catch (error) {
    const fault = explain(error);
    if (!(fault instanceof LsdbError) || !fault.column?.includes(HIDDEN)) throw fault;
    throw failure(fault.code, fault.reason, { column: keyNames.get(fault.column.slice(fault.column.indexOf(HIDDEN))) });
  }
}

/** Plans groups whose result is their keys and then their aggregates. */
export function grouping(columns: readonly Column[], keys: readonly Key[], aggregates: readonly Aggregate[]): Grouping {
  checkLayers(keys, aggregates);
  const before: Step[] = [];
  const references = new Map<string, Code>();
  const sources = new Map<string, string>();
  const stored = (code: Code): Code => {
    const [first] = code;
    const isStored = code.length === 1 && first?.op !== "literal";
    const known = references.get(JSON.stringify(code));
    if (known) return known;
    const nest = nestOf(code);
    const name = `${HIDDEN}input ${before.length}`;
    const own: Code = [nest === undefined ? { op: "column", name } : { op: "subColumn", nest, name }];
    if (!isStored) before.push({ do: "assign", nest, name, code });
    for (const source of isStored ? [] : columnsRead(code, columns).slice(0, 1)) sources.set(name, source.name);
    references.set(JSON.stringify(code), isStored ? code : own);
    return isStored ? code : own;
  };
  const storedKeys = keys.map(({ name, code }) => ({ name, code: stored(code) }));
  const inputs = [...new Set(aggregates.flatMap(({ operands }) => operands.map(stored)))];
  const aggregation = {
    keys: storedKeys,
    inputs,
    aggregates: aggregates.map(({ operands, ...aggregate }) => ({
      ...aggregate,
      arguments: operands.map((code) => inputs.indexOf(stored(code))),
    })),
    needsRowNumbers: inputs.includes(ROW_NUMBER_CODE),
  };
  const prepared = columnsAfter(columns, before);
  const codes = [...storedKeys.map(({ code }) => code), ...inputs];
  const read = coveringColumns(prepared, columnsRead(codes.flat(), prepared));
  return { before, read, made: columnsMade(read, aggregation, sources), aggregation, after: [] };
}

export function columnsOfGroups({ made, after }: Grouping): Column[] {
  return columnsAfter(made, after);
}

/** Plans `agg`. Each expression may do arithmetic on any number of aggregates. */
export function summaryGrouping(scope: Scope, keys: readonly Key[], expressions: NamedExpressions): Grouping {
  checkValue("the aggregates", expressions, is.record);
  const names = [...keys.map(({ name }) => name), ...Object.keys(expressions)];
  if (names.length === 0) throw failure("INVALID_ARGUMENT", 'name an aggregate, as in { n: "count()" }');
  checkDistinct(names.map((name) => ({ name, type: "Null" })));
  const aggregates: Aggregate[] = [];
  const assignments = Object.entries(expressions).map(([name, source]): Step => {
    const aggregate = (statistic: Statistic, terms: readonly Term[]): Term => {
      const operands = terms.map(({ code }) => [...code]);
      if (operands.flat().some((step) => step.op === "column" && step.name.startsWith(HIDDEN)))
        throw failure("INVALID_ARGUMENT", "an aggregate cannot be inside another", { column: name });
      const own = `${HIDDEN}aggregate ${aggregates.length}`;
      aggregates.push({ name: own, label: name, statistic, operands });
      return { code: [{ op: "column", name: own }], nests: [], usesBase: true };
    };
    const { code } = parseExpression(source, { ...scope, aggregate });
    const isKey = (column: Column): boolean =>
      keys.some(
        (key) => key.name === column.name && JSON.stringify(key.code) === JSON.stringify(reference({ column })),
      );
    const loose = columnsRead(code, scope.columns).find((column) => !isKey(column));
    if (loose)
      throw failure("INVALID_ARGUMENT", `"${name}" needs one value for each group; use an aggregate, as in mean(…)`, {
        column: loose.name,
      });
    return { do: "assign", name, code };
  });
  const planned = grouping(scope.columns, keys, aggregates);
  const result = columnsAfter(planned.made, assignments).filter(({ name }) => names.includes(name));
  // A key that is a column keeps its unit and description.
  const described = result.map((column, at) => {
    const [source, ...more] = keys[at]?.code ?? [];
    const own = more.length === 0 && source?.op === "column" ? findPath(scope.columns, source.name) : undefined;
    return own ? { ...own.column, name: column.name } : column;
  });
  return { ...planned, after: [...assignments, { do: "select", columns: described }] };
}

/** Plans `valueCounts`, whose groups must then be sorted by their last column. */
export function countGrouping(scope: Scope, given: GroupKeys): Grouping {
  const keys = keysOf(given, scope);
  if (keys.length === 0) throw failure("INVALID_ARGUMENT", "name a column to count the values of");
  return summaryGrouping(scope, keys, { [keys.some(({ name }) => name === "count") ? "_count" : "count"]: "count()" });
}

export interface DropDuplicatesOptions {
  /** The columns in which rows must agree. The default is every column but the index. */
  readonly subset?: Names;
  /** Which of the rows that agree stays: "first", the default, "last", or with false none. */
  readonly keep?: "first" | "last" | false;
}

/** Checks the options, and returns the columns that they compare. */
export function duplicateKeys({ columns, index }: Scope, options: DropDuplicatesOptions): Column[] {
  checkOptions("dropDuplicates", options, { subset: is.nameOrNames, keep: is.oneOf("first", "last", false) });
  const names = listOf(options.subset ?? namesOf(columns).filter((name) => name !== index));
  if (names.length === 0) throw failure("INVALID_ARGUMENT", "name a column to compare");
  return names.map((name) => {
    const { column, nest } = resolvePath(columns, name);
    if (!nest && typeof column.type === "string") return column;
    throw failure("INVALID_ARGUMENT", "rows cannot be compared by lists or nests; name other columns in subset", {
      column: name,
    });
  });
}

/** Plans a row for each distinct key. It has the `carried` columns of the row that stays, and then that row's number. */
export function distinctGrouping(
  keys: readonly Column[],
  carried: readonly Column[],
  keep: DropDuplicatesOptions["keep"] = "first",
): Grouping {
  const statistic = keep === "last" ? "lastRow" : "firstRow";
  const size = `${HIDDEN}size`;
  const planned = grouping(
    [...carried, ...keys.filter(({ name }) => !namesOf(carried).includes(name))],
    keys.map((column, at) => ({ name: `${HIDDEN}key ${at}`, code: reference({ column }) })),
    [
      ...carried.map((column): Aggregate => ({ name: column.name, statistic, operands: [reference({ column })] })),
      { name: ROW_NUMBER, statistic, operands: [ROW_NUMBER_CODE] },
      { name: size, statistic: "size", operands: [] },
    ],
  );
  const isAlone: Step = { do: "filter", code: call("==", [{ op: "column", name: size }], constant(1)) };
  const select: Step = { do: "select", columns: [...carried, { name: ROW_NUMBER, type: "Int64" }] };
  return { ...planned, after: keep === false ? [isAlone, select] : [select] };
}
