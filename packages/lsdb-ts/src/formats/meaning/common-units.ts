// Gives a column one unit in all the files of an input.
import { call, constant } from "@lsdb-ts/nested/steps";
import type { Column } from "@lsdb-ts/wasm";
import { isDerived, withDerived } from "./derivations.js";
import type { Names, Placeable } from "./position.js";
import { declaredUnit, scaleBetween } from "./units.js";

function rescaled<Table extends Placeable>(table: Table, column: Column, scale: number, unit: string): Table {
  const { name, metadata } = column;
  const code = call("*", call("number", [{ op: "column", name }]), constant(scale));
  const converted = { name, type: "Float64", metadata: { ...metadata, unit } };
  return withDerived(table, [converted], { needs: [column], steps: [{ do: "assign", name, code }] });
}

/** Angles and proper motions take the unit of the first file that gives one. Other differences get a warning. */
export function withCommonUnits<Table extends Placeable>(
  tables: readonly Table[],
  coordinates: Names | undefined,
  warn: (message: string) => void,
  typed: (table: Table) => readonly Column[],
): Table[] {
  const firsts = new Map<string, { readonly unit: string; readonly file?: string }>();
  const doubted = new Set<string>();
  return tables.map((table) => {
    let result = table;
    for (const column of table.columns.some(declaredUnit) ? typed(table) : []) {
      const unit = declaredUnit(column);
      const key = column.name.toLowerCase();
      const isCoordinate = Object.values(coordinates ?? {}).some((name) => name.toLowerCase() === key);
      if (unit === undefined || isCoordinate || isDerived(table, column.name)) continue;
      const first = firsts.get(key) ?? { unit, file: table.file };
      firsts.set(key, first);
      const scale = unit === first.unit ? 1 : scaleBetween(unit, first.unit);
      if (scale === 1) continue;
      if (scale !== undefined && /^(U?Int|Float)/.test(String(column.type))) {
        result = rescaled(result, column, scale, first.unit);
      } else if (!doubted.has(key)) {
        doubted.add(key);
        const difference = `its unit is "${unit}" here but "${first.unit}" in ${first.file}`;
        warn(`${table.file}, column "${column.name}": ${difference}, and the values were not converted`);
      }
    }
    return result;
  });
}
