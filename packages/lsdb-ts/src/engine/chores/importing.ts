// The tasks that read an import's files.
import { openStore, type StoreSpec } from "@lsdb-ts/store";
import { type Batch, type Column, locate, namesOf } from "@lsdb-ts/wasm";
import type { Coordinates } from "../../hats/table.js";
import { batchColumns } from "../../plan/plan.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import type { FilePart } from "../../tables/file-parts.js";
import type { Inquiry, TableSpec } from "../../tables/table-file.js";
import { describeTable, tableBatches } from "../../tables/table-spec.js";
import type { Batches, Context } from "../operators/operator.js";
import { type Measure, type Spilled, spill } from "../spill/write-run.js";

export async function describeFile(
  { wasm, checkpoint, signal }: Context,
  inquiry: Omit<Inquiry, "head" | "checkpoint">,
  file: StoreSpec,
): Promise<{ readonly rows: number; readonly spec: TableSpec }> {
  const spec = await describeTable(wasm, openStore(file, signal), { ...inquiry, checkpoint });
  return { rows: spec.rows ?? 0, spec };
}

export interface Placing {
  /** The columns to read, and those to keep besides `_healpix_29`. */
  readonly read: readonly Column[];
  readonly kept: readonly Column[];
  readonly coordinates?: Coordinates;
  readonly skipBadRows: boolean;
}

/** Gives the rows their index, from their coordinates unless they bring one. */
function placed(rows: Batch, { read, kept, coordinates, skipBadRows }: Placing): Batch {
  const names = namesOf(read);
  const [bringsIndex, bringsPosition] = [names.includes(INDEX_COLUMN), coordinates && names.includes(coordinates.ra)];
  using indexed = bringsIndex
    ? rows.keepIndex(JSON.stringify(bringsPosition ? null : (coordinates ?? null)), skipBadRows)
    : rows.withIndex(JSON.stringify(coordinates), skipBadRows);
  if (bringsIndex && bringsPosition) indexed.checkEveryIndex(JSON.stringify(coordinates));
  return indexed.apply(JSON.stringify([{ do: "select", columns: batchColumns({ columns: kept }) }]));
}

export interface SpilledFile extends Spilled {
  readonly skipped: number;
  readonly warnings: readonly string[];
}

export async function spillFile(
  context: Context,
  settings: Placing & Measure & { readonly store: StoreSpec },
  { name, spec, rows }: FilePart,
): Promise<SpilledFile> {
  const warnings: string[] = [];
  let [skipped, rowsBefore] = [0, rows?.[0] ?? 0];
  const onSkip = (count: number): void => {
    skipped += count;
    rowsBefore += count;
  };
  async function* batches(): Batches {
    const { read: columns, skipBadRows } = settings;
    const reading = {
      columns,
      batchBytes: context.batchBytes / 2,
      rows,
      skipBadRows,
      onSkip,
      warn: (text: string) => void warnings.push(text),
    };
    for await (using batch of tableBatches(context.wasm, spec, reading)) {
      let good: Batch;
      try {
        good = placed(batch, settings);
      } catch (error) {
        throw locate(error, { file: spec.file }, rowsBefore);
      }
      skipped += batch.rows - good.rows;
      rowsBefore += batch.rows;
      yield good;
      await context.checkpoint();
    }
  }
  const spilled = await spill(context, openStore(settings.store), name, batches(), settings);
  return { ...spilled, skipped, warnings };
}
