// The result's columns: which there are, where each catalog's values come from, and how each format stores them.

import { call, constant, type Step } from "@lsdb-ts/nested/steps";
import { type Column, locate, namesOf, unknownColumn } from "@lsdb-ts/wasm";
import { spelledIn } from "../../formats/column-names.js";
import { assign, column } from "../../plan/steps.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import type { Faults } from "../config.js";
import { DP1, RUBIN, type Settings, STANDARD } from "./config.js";
import { type Homogenising, inCatalog } from "./homogenise.js";
import type { ValueType } from "./rule-types.js";
import { FLAG, TYPE } from "./rules.js";
import type { Conversion, Counted } from "./stages.js";
import { STANDARD_KINDS, type SurveyCatalog } from "./survey-catalog.js";
import { type Probes, ROW_COLUMN } from "./tallies.js";

const KINDS: Readonly<Record<ValueType, Conversion["kind"]>> = {
  str: "text",
  float: "float",
  int: "int",
  bool: "bool",
};
const FIXED = ["CRD_ID", ...STANDARD, "source", "tie_result", DP1, RUBIN, "compared_to", FLAG, TYPE];

export const LABELS: readonly Column[] = [
  { name: "tie_result", type: "Int8" },
  { name: "compared_to", type: "Utf8" },
  { name: "group_id", type: "Int64" },
];

/** A column that is not one of the standard ones. */
export interface Carried {
  readonly name: string;
  readonly kind: Conversion["kind"];
  sourceIn(catalog: SurveyCatalog): string | undefined;
}

function typeOf(kind: Conversion["kind"]): string {
  if (["label", "upper", "lower", "text"].includes(kind)) return "Utf8";
  return kind === "int" ? "Int64" : kind === "bool" ? "Boolean" : "Float64";
}

export function carriedColumns(
  { rules, extras, hasDp1 }: Settings,
  catalogs: readonly (readonly [SurveyCatalog, Homogenising])[],
  faults: Faults,
  warn: (message: string) => void,
): Carried[] {
  const carried = new Map<string, Carried>();
  const carry = (name: string, kind: Conversion["kind"]): void => {
    const sourceIn = ({ sources }: SurveyCatalog): string | undefined =>
      sources.get(spelledIn([...sources.keys()], name) ?? name);
    if (!carried.has(name) && !extras.has(name)) carried.set(name, { name, kind, sourceIn });
  };
  if (!hasDp1) carry(DP1, "int");
  for (const name of rules.tiebreaking_priority.filter((own) => !STANDARD_KINDS.has(own) && !extras.has(own))) {
    const types = catalogs.map(([{ entry, columns, sources, file }]) => {
      const found = columns.find((own) => own.name === sources.get(spelledIn([...sources.keys()], name) ?? name));
      if (!found) faults.add(inCatalog(entry, locate(unknownColumn(name, columns), { file })));
      return String(found?.type);
    });
    carry(name, types.every((type) => /^(Int|UInt(8|16|32))/.test(type)) ? "int" : "number");
  }
  for (const { ruleName, kind } of rules.save_expr_columns
    ? catalogs.flatMap(([, { conversions }]) => conversions)
    : []) {
    const declared = Object.entries(rules.expr_column_schema).find(([name]) => name === ruleName)?.[1];
    if (![...FIXED, "group_id"].includes(ruleName)) carry(ruleName, declared ? KINDS[declared] : kind);
  }
  for (const [name, { source, type }] of extras) {
    const sourceIn = ({ columns }: SurveyCatalog): string | undefined => spelledIn(namesOf(columns), source);
    if (!catalogs.some(([catalog]) => sourceIn(catalog)))
      warn(`no catalog has a column "${source}", so the extra column "${name}" is empty`);
    carried.set(name, { name, kind: KINDS[type], sourceIn });
  }
  return [...carried.values()];
}

/** Returns the columns of the exchange. Rows that need no matching are keyed by their number, which keeps their order. */
export function storedColumns({ mode, hasDp1, hasRubin }: Settings, carried: readonly Carried[]): Column[] {
  const key = mode === "concatenate" ? ROW_COLUMN : INDEX_COLUMN;
  const integers = [ROW_COLUMN, ...(hasDp1 ? [DP1] : []), ...(hasRubin ? [RUBIN] : [])].filter((name) => name !== key);
  return [
    { name: key, type: "Int64" },
    ...["CRD_ID", "source"].map((name) => ({ name, type: "Utf8" })),
    ...integers.map((name) => ({ name, type: "Int64" })),
    ...[...STANDARD_KINDS].map(([name, kind]) => ({ name, type: typeOf(kind) })),
    ...carried.map(({ name, kind }) => ({ name, type: typeOf(kind) })),
  ];
}

/** Finds integers that a double would round. */
export function sizeProbes(carried: readonly Carried[]): Probes {
  const beyond = (name: string, comparison: string, bound: bigint): ReturnType<typeof call> =>
    call(comparison, column(name), constant(bound));
  return Object.fromEntries(
    carried
      .filter(({ kind }) => kind === "int")
      .map(({ name }) => [
        `huge ${name}`,
        { column: name, where: call("or", beyond(name, ">", 2n ** 53n), beyond(name, "<", -(2n ** 53n))), most: 0 },
      ]),
  );
}

/** The columns to write, and the steps that make them from the stored ones. */
export function outputLayout(
  settings: Settings,
  carried: readonly Carried[],
  stored: readonly Column[],
  rows: number,
  { nulls, tallies }: Counted,
): { columns: Column[]; steps: Step[] } {
  const others = carried.map(({ name }) => name);
  const isFlat = settings.format === "fits" || settings.format === "hdf5";
  const columns: Column[] = [];
  const steps: Step[] = [];
  for (const name of [...FIXED.filter((own) => !others.includes(own)), ...others, "group_id"]) {
    const at = namesOf(stored).indexOf(name);
    const missing = nulls[at] ?? rows;
    let type = stored[at]?.type;
    if (!type || (missing === rows && (isFlat || !settings.extras.has(name)))) continue;
    if (isFlat && type === "Boolean") {
      const ifFalse = call("where", call("not", column(name)), constant("false"), constant(""));
      steps.push(assign(name, call("where", column(name), constant("true"), ifFalse)));
      type = "Utf8";
    } else if (isFlat && missing > 0 && !tallies[`huge ${name}`]) {
      const isText = type === "Utf8";
      steps.push(
        assign(
          name,
          call("fillna", isText ? column(name) : call("float", column(name)), constant(isText ? "" : Number.NaN)),
        ),
      );
      type = isText ? type : "Float64";
    }
    columns.push({ name, type: isFlat && type === "Int8" ? "Int16" : type });
  }
  return { columns, steps: [...steps, { do: "select", columns }] };
}
