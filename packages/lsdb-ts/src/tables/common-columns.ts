// One schema for all the files of an input.
import { type Column, type ColumnType, failure, kernels, namesOf, subColumns, typeName } from "@lsdb-ts/wasm";
import { spelledIn } from "./column-names.js";
import type { TableSpec } from "./table-file.js";

const NUMBER = /^(U?Int|Float)(\d+)$/;
const WHOLE_DECIMAL = /^Decimal128\(\d+, 0\)$/;
const ZONELESS_TIME = /^Timestamp\((ns|µs)\)$/;

/** The fields of both by name, in the order in which they are first met. */
function unitedFields(a: readonly Column[], b: readonly Column[]): Column[] | undefined {
  const fields: Column[] = [];
  for (const field of a) {
    const type = widened(field.type, b.find(({ name }) => name === field.name)?.type ?? "Null");
    if (!type) return undefined;
    fields.push({ ...field, type });
  }
  return [...fields, ...b.filter(({ name }) => !namesOf(a).includes(name))];
}

/** The kinds of type that differ between the files of one database's export. */
function widenedExport(types: readonly string[]): string | undefined {
  const isWhole = (type: string): boolean => WHOLE_DECIMAL.test(type) || /^U?Int\d/.test(type);
  if (types.some((type) => WHOLE_DECIMAL.test(type)) && types.every(isWhole)) return "Decimal128(38, 0)";
  // INT96 times are nanoseconds, unless a file has one outside their span.
  return types.every((type) => ZONELESS_TIME.test(type)) ? "Timestamp(µs)" : undefined;
}

/** A type that holds both. Each value is checked as it is read, so nothing is rounded. */
function widened(a: ColumnType, b: ColumnType): ColumnType | undefined {
  if (b === "Null" || typeName(a) === typeName(b)) return a;
  if (a === "Null") return b;
  if (typeof a !== "string" && typeof b !== "string" && "list" in a && "list" in b) {
    const list = widened(a.list, b.list);
    return list && { list, ...(a.size !== undefined && a.size === b.size && { size: a.size }) };
  }
  if (typeof a !== "string" && typeof b !== "string" && "fields" in a && "fields" in b) {
    const fields = unitedFields(a.fields, b.fields);
    return fields && { fields };
  }
  const [[, kindA, bitsA] = [], [, kindB, bitsB] = []] = [a, b].map(
    (type) => (typeof type === "string" && NUMBER.exec(type)) || [],
  );
  if (!kindA || !kindB) return typeof a === "string" && typeof b === "string" ? widenedExport([a, b]) : undefined;
  if (kindA === kindB) return Number(bitsA) > Number(bitsB) ? a : b;
  return kindA === "Float" || kindB === "Float" ? "Float64" : [a, b].includes("UInt64") ? "UInt64" : "Int64";
}

interface Occurrence {
  readonly spec: TableSpec;
  readonly column: Column;
  readonly evidence?: object;
}

function occurrences(specs: readonly TableSpec[], name: string, firstFile: string): Occurrence[] {
  return specs.map((spec) => {
    const names = namesOf(spec.columns);
    const at = names.indexOf(spelledIn(names, name) ?? name);
    const column = spec.columns[at];
    if (column) return { spec, column, evidence: spec.evidence?.[at] };
    const reason = `the file lacks this column, which ${firstFile} has; choose the columns to read with --columns or the option columns`;
    throw failure("INVALID_DATA", reason, { file: spec.file, column: name });
  });
}

/** A misspelt name would look the same, so the nulls are not left to speak for themselves. */
function warnOfLackingSubColumns(nest: Column, all: readonly Occurrence[], warn: (message: string) => void): void {
  for (const { name } of subColumns(nest.type) ?? []) {
    const lacking = all.filter(({ column }) => subColumns(column.type)?.every((own) => own.name !== name));
    const [first] = lacking;
    if (!first) continue;
    const others = lacking.length > 1 ? ` and ${lacking.length - 1} more lack` : " lacks";
    warn(`${first.spec.file}${others} the sub-column "${nest.name}.${name}", which is null there`);
  }
}

export interface ColumnChoice {
  /** Top-level names. By default all, which every file must then have. */
  readonly names?: readonly string[];
  /** Types and metadata to impose. */
  readonly declared: readonly Column[];
  warn(message: string): void;
}

export function commonColumns(specs: readonly TableSpec[], { names, declared, warn }: ColumnChoice): Column[] {
  const [first] = specs as [TableSpec];
  const firstNames = namesOf(first.columns);
  for (const spec of names ? [] : specs.filter(({ columns }) => columns.length > firstNames.length)) {
    for (const name of namesOf(spec.columns)) occurrences([first], name, spec.file);
  }
  const found = (names ?? firstNames).map((name) => occurrences(specs, name, first.file));
  const evidence = JSON.stringify(found.map((all) => all.flatMap((one) => one.evidence ?? [])));
  const verdicts = JSON.parse(kernels().decideTextTypes(evidence)) as { type: string; isAmbiguous: boolean }[];
  return found.map((all, at) => {
    const [{ column }] = all as [Occurrence];
    const imposed = declared.find(({ name }) => name === column.name);
    if (imposed) return { ...column, type: imposed.type, metadata: { ...column.metadata, ...imposed.metadata } };
    if (verdicts[at]?.isAmbiguous) {
      const advice =
        "to read them as numbers, save the file without thousands separators, or give the type float64 if they are decimals";
      warn(
        `${first.file}, column "${column.name}": a comma could mark decimals or thousands, so the values were kept as text; ${advice}`,
      );
    }
    let [type, decidedBy]: [ColumnType, string] = ["Null", first.file];
    for (const { spec, column: own, evidence: isText } of all) {
      const ownType = isText ? (verdicts[at]?.type ?? "Utf8") : own.type;
      const both = widened(type, ownType);
      if (!both) {
        const reason = `it is ${typeName(ownType)} here but ${typeName(type)} in ${decidedBy}; give its type with --types or the option types`;
        throw failure("INVALID_DATA", reason, { file: spec.file, column: own.name });
      }
      if (both !== type) [type, decidedBy] = [both, spec.file];
    }
    warnOfLackingSubColumns({ ...column, type }, all, warn);
    return { ...column, type };
  });
}
