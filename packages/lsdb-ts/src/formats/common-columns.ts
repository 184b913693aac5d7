// One schema for all the files of an input.
import { type Column, type ColumnType, failure, namesOf, subColumns, typeName, widened } from "@lsdb-ts/wasm";
import { spelledIn } from "./column-names.js";
import type { TableSpec } from "./table-file.js";
import { doubtOf, verdictsOf } from "./text-types.js";

interface Occurrence {
  readonly spec: TableSpec;
  readonly column: Column;
  readonly evidence?: object | null;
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
  /** Types to impose. */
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
  const verdicts = verdictsOf(found.map((all) => all.flatMap((one) => one.evidence ?? [])));
  return found.map((all, at) => {
    const [{ column }] = all as [Occurrence];
    const imposed = declared.find(({ name }) => name === column.name);
    if (imposed) return { ...column, type: imposed.type };
    const verdict = verdicts[at];
    const doubt = verdict && doubtOf(verdict);
    if (doubt) warn(`${first.file}, column "${column.name}": ${doubt}`);
    let type: ColumnType = "Null";
    let decidedBy: string = first.file;
    for (const { spec, column: own, evidence: isText } of all) {
      const ownType = isText ? (verdicts[at]?.type ?? "Utf8") : own.type;
      const both = widened(type, ownType, "checked");
      if (!both) {
        const reason = `it is ${typeName(ownType)} here but ${typeName(type)} in ${decidedBy}; give its type with --types or the option types`;
        throw failure("INVALID_DATA", reason, { file: spec.file, column: own.name });
      }
      if (both !== type) {
        type = both;
        decidedBy = spec.file;
      }
    }
    warnOfLackingSubColumns({ ...column, type }, all, warn);
    return { ...column, type };
  });
}
