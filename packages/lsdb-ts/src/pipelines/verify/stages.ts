// The tasks that look for faults in a table. They report faults, and do not throw them.

import { openStore, withSource } from "@lsdb-ts/store";
import {
  type Column,
  describeParquet,
  explain,
  joinBytes,
  LsdbError,
  locate,
  namesOf,
  scanParquet,
} from "@lsdb-ts/wasm";
import type { Batches } from "../../engine/batches.js";
import { type Context, defineStage } from "../../engine/stage.js";
import type { StoredTable } from "../../hats/table.js";
import { scanOf } from "../../operators/scan/scan.js";
import { planRows } from "../../plan/operator.js";
import { batchColumns } from "../../plan/plan.js";
import { type HealpixPixel, INDEX_COLUMN, rangesOf } from "../../sky/pixel.js";
import { MARGIN_DETAIL, surroundings } from "../../sky/surroundings.js";

export interface FileReport {
  /** As its footer has them. */
  readonly rows: number;
  readonly columns?: readonly Column[];
  readonly faults: Partial<Record<"unreadable" | "misplaced" | "misindexed", string>>;
  /** Cell, count, cell, count, at the order of the sky map. */
  readonly cellCounts?: BigUint64Array;
}

function messageOf(thrown: unknown, file?: string): string {
  const error = explain(thrown, file);
  if (error instanceof LsdbError) return error.message;
  throw error;
}

export interface DataFile {
  readonly path: string;
  /** This is unset for the files of an index. */
  readonly cell?: HealpixPixel;
}

export const inspectFile = defineStage(
  "inspect file",
  async (
    { wasm, batchBytes, checkCancelled }: Context,
    { table, skymapOrder }: { readonly table: StoredTable; readonly skymapOrder?: number },
    { path, cell }: DataFile,
  ): Promise<FileReport> => {
    const store = openStore(table.store);
    const file = store.describe(path);
    const faults = {} as FileReport["faults"];
    using counts = skymapOrder === undefined ? undefined : new wasm.CellCounts(skymapOrder);
    let found: Pick<FileReport, "rows" | "columns"> = { rows: 0 };
    try {
      await withSource(store, path, async (source) => {
        const { columns: stored, rows } = await describeParquet(wasm, source);
        found = { rows, columns: stored };
        const { coordinates, index } = table;
        const sky = cell && { coordinates, index, checkPositions: false };
        const columns = cell ? batchColumns({ columns: stored.filter(({ name }) => name !== INDEX_COLUMN) }) : stored;
        let before = 0;
        for await (using batch of scanParquet(wasm, source, { columns, batchBytes, sky })) {
          counts?.add(batch);
          using inside = cell && batch.within(BigUint64Array.from(rangesOf(cell)));
          const misplaced = inside && (table.isMargin ? inside.rows : batch.rows - inside.rows);
          if (misplaced)
            faults.misplaced ??= `${file}: rows lie ${table.isMargin ? "inside" : "outside"} the partition`;
          try {
            if (cell && coordinates) batch.checkEveryIndex(JSON.stringify(coordinates));
            if (cell && index && index[1] < 29 && namesOf(stored).includes(index[0])) batch.checkCoarseIndex(...index);
          } catch (error) {
            faults.misindexed ??= messageOf(locate(error, { file }, before));
          }
          before += batch.rows;
          await checkCancelled();
        }
      });
    } catch (error) {
      faults.unreadable = messageOf(error, file);
    }
    return { ...found, faults, cellCounts: counts?.pairs() };
  },
);

async function indexesOf(batches: Batches): Promise<BigUint64Array> {
  const parts: Uint8Array[] = [];
  for await (using batch of batches) parts.push(new Uint8Array(batch.indexes().buffer));
  return new BigUint64Array(joinBytes(parts).buffer);
}

export interface MarginReport {
  readonly rows: number;
  readonly missing: number;
  /** Rows in reach of the cell that the catalog does not have. */
  readonly foreign: number;
  readonly fault?: string;
}

export const compareMargin = defineStage(
  "compare margin",
  async (
    context: Context,
    { table, margin, arcsec }: { readonly table: StoredTable; readonly margin: StoredTable; readonly arcsec: number },
    cell: HealpixPixel,
  ): Promise<MarginReport> => {
    const { wasm } = context;
    try {
      const own = margin.partitions.filter(({ order, pixel }) => order === cell.order && pixel === cell.pixel);
      const wanted = await indexesOf(
        planRows(context, scanOf(table, []), { ranges: surroundings(cell, arcsec, MARGIN_DETAIL) }),
      );
      const held = await indexesOf(
        planRows(context, { ...scanOf(margin, []), partitions: own }, { ranges: rangesOf(cell) }),
      );
      const inReach = (a: BigUint64Array, b: BigUint64Array): number =>
        wasm.countNearCell(wasm.unmatchedIndexes(a, b), cell.order, BigInt(cell.pixel), arcsec);
      return { rows: held.length, missing: inReach(wanted, held), foreign: inReach(held, wanted) };
    } catch (error) {
      return { rows: 0, missing: 0, foreign: 0, fault: messageOf(error) };
    }
  },
);
