import { openStore, withSource } from "@lsdb-ts/store";
import { type Column, itemAt, kernels, readOnce } from "@lsdb-ts/wasm";
import { leafPaths } from "../../hats/partitions.js";
import { refuseIndex, type StoredTable } from "../../hats/table.js";
import { columnsText } from "../../plan/explain.js";
import { type Cut, defineOperator } from "../../plan/operator.js";
import { endOf, type HealpixPixel, overlapping, rangesOf, startOf } from "../../sky/pixel.js";
import { filtered } from "../steps/node.js";
import type { Margin, ScanPlan } from "./node.js";
import { scanRows } from "./read.js";
import { skipRuleFor } from "./skip-rules.js";

const ROWS_IN_AN_UNKNOWN_PARTITION = 500_000;

export function scanOf(table: StoredTable, columns: readonly Column[], margin?: Margin): ScanPlan {
  return { op: "scan", table, margin, columns, coordinates: table.coordinates, partitions: table.partitions };
}

/** The cuts come from the statistics of the leaf's row groups and pages, so only a sorted leaf has any. */
async function cutsOfLeaf({ table, partitions }: ScanPlan, cell: HealpixPixel): Promise<Cut[]> {
  const [leaf, ...others] = overlapping(partitions, rangesOf(cell));
  if (!leaf || others.length > 0 || table.index?.[1] !== 29) return [];
  const [path, ...morePaths] = await leafPaths(table, leaf);
  if (path === undefined || morePaths.length > 0) return [];
  const [column] = table.index;
  const wasm = kernels();
  const found = await withSource(openStore(table.store), path, (source) =>
    readOnce(
      wasm,
      source,
      () => wasm.Reader.indexCuts(source.size, column),
      (reader) => reader.takeNumbers(),
    ),
  );
  const cuts: Cut[] = [];
  let rowsBefore = 0;
  for (let at = 0; at < found.length; at += 2) {
    const index = itemAt(found, at);
    const passed = Number(itemAt(found, at + 1));
    if (index > startOf(cell)) cuts.push({ index, rows: passed - rowsBefore });
    if (index >= endOf(cell)) break;
    rowsBefore = passed;
  }
  return cuts;
}

export const isScan = defineOperator<ScanPlan>({
  op: "scan",
  inputs: [],

  describe(plan) {
    const skipped = [...new Set(plan.skip?.map(({ column }) => column))];
    const skipping = plan.skip ? `, skipping row groups by ${skipped.join(", ")}` : "";
    return `scan ${openStore(plan.table.store).describe()}: ${columnsText(plan)}${skipping}`;
  },

  rows: scanRows,
  narrow: (plan, columns) => ({ ...plan, columns }),

  pushFilter(plan, condition) {
    const rule = skipRuleFor(condition);
    const skip = rule ? [...(plan.skip ?? []), rule] : plan.skip;
    const informed: ScanPlan = { ...plan, skip, conditions: [...(plan.conditions ?? []), condition] };
    return filtered(informed, condition);
  },

  async prepare(plan) {
    refuseIndex(plan.table);
    return plan;
  },

  cuts: cutsOfLeaf,

  estimateBytes({ table, columns }) {
    const { rows = table.partitions.length * ROWS_IN_AN_UNKNOWN_PARTITION, bytes = 0 } = table;
    const flat = rows * 8 * (columns.length + 1);
    return columns.some(({ type }) => typeof type !== "string") ? Math.max(flat, bytes) : flat;
  },

  traits: ({ table }) => ({ table, keepsRows: true }),
});
