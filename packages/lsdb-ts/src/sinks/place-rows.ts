// The task that gives the rows of a plain table their spatial index, and spills them by it.
import { type Batch, type Column, locate, namesOf } from "@lsdb-ts/wasm";
import { mapBatches } from "../engine/batches.js";
import { type Spilled, type SpillTarget, spill } from "../engine/exchange/spill.js";
import { type Context, defineStage } from "../engine/stage.js";
import type { FilePart } from "../formats/file-parts.js";
import { tableBatches } from "../formats/table-spec.js";
import type { Coordinates } from "../hats/table.js";
import { batchColumns } from "../plan/plan.js";
import { type SentRows, sliceRows } from "../plan/source.js";
import { INDEX_COLUMN } from "../sky/pixel.js";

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
  const bringsIndex = names.includes(INDEX_COLUMN);
  const bringsPosition = coordinates && names.includes(coordinates.ra);
  using indexed = bringsIndex
    ? rows.keepIndex(JSON.stringify(bringsPosition ? null : (coordinates ?? null)), skipBadRows)
    : rows.withIndex(JSON.stringify(coordinates), skipBadRows);
  if (bringsIndex && bringsPosition) indexed.checkEveryIndex(JSON.stringify(coordinates));
  return indexed.apply(JSON.stringify([{ do: "select", columns: batchColumns({ columns: kept }) }]));
}

export interface PlacedRows extends Spilled {
  readonly skipped: number;
  /** These are part of the output, so that a resumed run gives them again. */
  readonly warnings: readonly string[];
}

/** Rows that the caller sends. Only it knows how much has stayed in memory so far. */
export interface SentPart extends SentRows {
  readonly file: string;
  readonly memoryBytes: number;
}

export const placeByPosition = defineStage(
  "place by position",
  async (context: Context, settings: Placing & SpillTarget, part: FilePart | SentPart): Promise<PlacedRows> => {
    const { read: columns, skipBadRows } = settings;
    const isSent = "streams" in part;
    const warnings: string[] = [];
    let skipped = 0;
    let rowsBefore = isSent ? part.rowsBefore : (part.rows?.[0] ?? 0);
    const onSkip = (count: number): void => {
      skipped += count;
      rowsBefore += count;
    };
    const warn = (message: string): void => void warnings.push(message);
    const reading = {
      columns,
      batchBytes: context.batchBytes / 2,
      tmpDir: context.temporary,
      skipBadRows,
      onSkip,
      warn,
    };
    const stored = isSent
      ? sliceRows(context, {}, part)
      : tableBatches(context.wasm, part.spec, { ...reading, rows: part.rows });
    const batches = mapBatches(stored, (batch) => {
      try {
        const good = placed(batch, settings);
        skipped += batch.rows - good.rows;
        rowsBefore += batch.rows;
        return good;
      } catch (error) {
        throw locate(error, { file: isSent ? part.file : part.spec.file }, rowsBefore);
      }
    });
    const spilled = await (isSent
      ? spill(context, { ...settings, memoryBytes: part.memoryBytes }, `sent-${part.rowsBefore}`, batches)
      : spill(context, settings, part.name, batches));
    return { ...spilled, skipped, warnings };
  },
);
