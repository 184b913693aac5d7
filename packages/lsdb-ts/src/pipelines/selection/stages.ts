// The tasks that measure, rank and tile rows for a HiPS catalog.

import type { Ordering, Step } from "@lsdb-ts/nested/steps";
import { openStore, type StoreSpec, writeChunks, writeWhole } from "@lsdb-ts/store";
import { type Batch, explain, failure, itemAt, LsdbError } from "@lsdb-ts/wasm";
import type { Batches } from "../../engine/batches.js";
import { type Exchange, readExchange } from "../../engine/exchange/exchange.js";
import { type Spilled, type SpillTarget, spill } from "../../engine/exchange/spill.js";
import { type Context, defineStage } from "../../engine/stage.js";
import type { Coordinates } from "../../hats/table.js";
import { type Feed, type Slice, sliceRows } from "../../plan/source.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { firstWhere } from "../../sky/ranges.js";

/** Orders rows that tie on every key. */
export const ORDINAL = "__ordinal__";
/** Which of the quotas a top row met. */
export const LEVEL = "__level__";
const ORDINAL_BITS = 36n;
const PLACED_DEC = "__dec__";

/** The key of the exchange of tiles: each row's tile, as a NUNIQ number. */
export const TILE = "__tile__";

export interface RankedFeed extends Feed {
  /** Whether the rows have no `ORDINAL` yet. */
  readonly isFresh: boolean;
  readonly steps: readonly Step[];
}

/** The numbers ascend with the rows, and go into their ordinals. */
export type NumberedSlice = Slice & { readonly number: number };

interface Fed {
  readonly feed: RankedFeed;
}

/** A fault in `change` is placed in its file and row. */
function numberedRows(
  context: Context,
  feed: RankedFeed,
  slice: NumberedSlice,
  change?: (rows: Batch) => Batch,
): Batches {
  const steps = JSON.stringify(feed.steps);
  return sliceRows(context, feed, slice, (batch, rowsBefore) => {
    const first = (BigInt(slice.number) << ORDINAL_BITS) + BigInt(rowsBefore);
    using numbered = feed.isFresh ? context.wasm.withOrdinals(batch, ORDINAL, first) : undefined;
    using rows = (numbered ?? batch).apply(steps);
    return change ? change(rows) : rows.apply("[]");
  });
}

/** How many of a column's values are numbers, and the least and greatest. */
export type Extremes = readonly [count: number, low: number, high: number];
export const NO_EXTREMES: Extremes = [0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];

export function widened(a: ArrayLike<number> = NO_EXTREMES, b: ArrayLike<number> = NO_EXTREMES): Extremes {
  return [Number(a[0]) + Number(b[0]), Math.min(Number(a[1]), Number(b[1])), Math.max(Number(a[2]), Number(b[2]))];
}

export interface Binning {
  readonly column: string;
  readonly edges: Float64Array;
  readonly sentinel?: number;
}

export interface Survey {
  readonly extremesOf?: readonly string[];
  readonly binning?: Binning;
  /** Counts the rows in each cell of this order. */
  readonly order?: number;
}

export interface Surveyed {
  readonly rows: number;
  readonly extremes: readonly Extremes[];
  readonly hist: Float64Array;
  readonly cells: BigUint64Array;
}

export function addInto(total: Float64Array, more: Float64Array): void {
  for (const [at, count] of more.entries()) total[at] = itemAt(total, at) + count;
}

export const surveyValues = defineStage(
  "survey values",
  async (
    context: Context,
    { feed, extremesOf = [], binning, order }: Fed & Survey,
    slice: NumberedSlice,
  ): Promise<Surveyed> => {
    const { wasm } = context;
    const hist = new Float64Array(binning ? binning.edges.length - 1 : 0);
    using cells = new wasm.CellCounts(order ?? 0);
    let rows = 0;
    let extremes: Extremes[] = [];
    for await (using batch of numberedRows(context, feed, slice)) {
      rows += batch.rows;
      extremes = extremesOf.map((name, at) => widened(extremes[at], wasm.extremes(batch, name)));
      if (binning) addInto(hist, wasm.histogram(batch, binning.column, binning.edges, binning.sentinel));
      if (order !== undefined) cells.add(batch);
    }
    return { rows, extremes, hist, cells: cells.pairs() };
  },
);

interface InputSpill extends Fed, SpillTarget {
  readonly coordinates: Coordinates;
  /** Run once the rows have their index. */
  readonly steps: readonly Step[];
  /** Gives the declination, with any rounding past a pole undone. */
  readonly placedDec: Step & { readonly do: "assign" };
  readonly extremesOf: readonly string[];
}

/** Sorts the input by position into temporary runs, which the later passes read instead. */
export const spillInput = defineStage(
  "spill input",
  async (
    context: Context,
    settings: InputSpill,
    slice: NumberedSlice,
  ): Promise<Spilled & { readonly extremes: readonly Extremes[] }> => {
    const { feed, coordinates, steps, placedDec, extremesOf } = settings;
    let extremes: Extremes[] = [];
    const place = (rows: Batch): Batch => {
      using bounded = rows.apply(JSON.stringify([{ ...placedDec, name: PLACED_DEC }]));
      try {
        using indexed = bounded.withIndex(JSON.stringify({ ra: coordinates.ra, dec: PLACED_DEC }), false);
        const kept = indexed.apply(JSON.stringify(steps));
        extremes = extremesOf.map((name, at) => widened(extremes[at], context.wasm.extremes(kept, name)));
        return kept;
      } catch (thrown) {
        const error = explain(thrown);
        throw error instanceof LsdbError && error.column === PLACED_DEC
          ? failure(error.code, error.reason, { row: error.row, column: coordinates.dec })
          : error;
      }
    };
    const spilled = await spill(context, settings, `input-${slice.number}`, numberedRows(context, feed, slice, place));
    return { ...spilled, extremes };
  },
);

export interface Quotas {
  /** A row's group is its key without this many low bits. */
  readonly shift: number;
  readonly groups: BigInt64Array;
  readonly counts: Uint32Array;
}

export interface Contest {
  readonly key: string;
  readonly ordering: Ordering;
  readonly levels: readonly Quotas[];
}

/** The best rows so far, in rank order. The batches are freed. */
export async function topOf(
  { wasm }: Pick<Context, "wasm">,
  { key, ordering, levels }: Contest,
  batches: Batches,
): Promise<Batch | undefined> {
  using top = new wasm.TopRows(JSON.stringify(ordering));
  for (const { shift, groups, counts } of levels) top.addLevel(shift, groups, counts);
  using survivors = new wasm.BatchList();
  let merged = 0;
  const merge = (): Batch | undefined => {
    using all = survivors.join();
    return all && top.prune(all, key);
  };
  for await (using batch of batches) {
    using own = top.prune(batch, key);
    survivors.push(own);
    using fewer = survivors.bytes > 2 * merged + batch.bytes ? merge() : undefined;
    if (fewer) survivors.push(fewer);
    merged = fewer?.bytes ?? merged;
  }
  return merge();
}

export const findTop = defineStage(
  "find top rows",
  async (
    context: Context,
    settings: Fed & Contest,
    slice: NumberedSlice,
  ): Promise<{ readonly rows: number; readonly stream?: Uint8Array }> => {
    using top = await topOf(context, settings, numberedRows(context, settings.feed, slice));
    return { rows: top?.rows ?? 0, stream: top?.toIpc() };
  },
);

export interface Picked {
  readonly rows: number;
  /** Ascending, and beside each its row's ordinal times 32 plus its depth. */
  readonly indexes: BigUint64Array;
  readonly picks: BigInt64Array;
  readonly hist: Float64Array;
}

/** The slice's `levels` are the quotas of its tiles from depth 1 down. */
export const pickRows = defineStage(
  "pick rows",
  async (
    context: Context,
    { feed, ordering, binning }: Fed & { readonly ordering: Ordering; readonly binning: Binning },
    slice: NumberedSlice & Pick<Contest, "levels">,
  ): Promise<Picked> => {
    using top = await topOf(
      context,
      { key: INDEX_COLUMN, ordering, levels: slice.levels },
      numberedRows(context, feed, slice),
    );
    if (!top) return { rows: 0, indexes: new BigUint64Array(), picks: new BigInt64Array(), hist: new Float64Array() };
    using sorted = top.sortByIndex();
    const levels = sorted.integers(LEVEL);
    const picks = sorted.integers(ORDINAL).map((ordinal, row) => ordinal * 32n + itemAt(levels, row) + 1n);
    return {
      rows: top.rows,
      indexes: sorted.indexes(),
      picks,
      hist: context.wasm.histogram(top, binning.column, binning.edges),
    };
  },
);

export interface Slices {
  readonly column: string;
  readonly edges: Float64Array;
  readonly depths: Uint8Array;
}

/** Sorts rows by their tiles' NUNIQ numbers. */
export const placeRows = defineStage(
  "spill by tile",
  (
    context: Context,
    settings: Fed & SpillTarget & Slices,
    slice: NumberedSlice & { readonly picks?: BigInt64Array },
  ): Promise<Spilled> => {
    const { feed, column, edges, depths } = settings;
    const picks = (slice.picks ?? new BigInt64Array()).toSorted();
    const keyed = numberedRows(context, feed, slice, (rows) =>
      context.wasm.withTileKeys(rows, TILE, column, edges, depths, ORDINAL, picks),
    );
    return spill(context, settings, `placed-${slice.number}`, keyed);
  },
);

interface Tiling {
  readonly store: StoreSpec;
  /** Whether readers could see the files while they are being written. */
  readonly isExposed: boolean;
  readonly exchange: Exchange;
  readonly ordering: Ordering;
  readonly columns: readonly string[];
}

export interface TileSpan {
  readonly depth: number;
  readonly keys: readonly [from: bigint, to: bigint];
  /** The occupied pixels of the span, and their counts. */
  readonly pixels: Float64Array;
  readonly counts: Float64Array;
  /** Set if the span is a whole depth that has an Allsky file. */
  readonly allsky?: { readonly rows: number; readonly total: number };
}

export function tileHeader(columns: readonly string[], rows: number, total: number): Uint8Array {
  const names = columns.map((name) => name.replace(/[\t\r\n]/g, " ")).join("\t");
  return new TextEncoder().encode(`# Completeness = ${Math.max(0, total - rows)} / ${total}\n${names}\n`);
}

export const writeTiles = defineStage(
  "write tiles",
  async (
    context: Context,
    { store, isExposed, exchange, ordering, columns }: Tiling,
    { depth, keys, pixels, counts, allsky }: TileSpan,
  ): Promise<{ readonly rows: number; readonly tiles: number }> => {
    const folder = openStore(store).at(`Norder${depth}`);
    const written = { rows: 0, tiles: 0 };
    const write = (path: string, chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> =>
      isExposed ? writeWhole(folder.at(path), true, chunks) : writeChunks(folder, path, chunks);
    async function* lines(): AsyncGenerator<Uint8Array> {
      if (allsky) yield tileHeader(columns, allsky.rows, allsky.total);
      // Rows with one key always come in one batch.
      for await (using batch of readExchange(context, exchange, keys)) {
        using text = new context.wasm.TileText(batch, JSON.stringify(ordering), [...columns]);
        const bytes = text.bytes();
        const tiles = Array.from(text.tiles(), Number);
        for (let at = 0; at < tiles.length; at += 3) {
          const key = itemAt(tiles, at);
          const rows = itemAt(tiles, at + 1);
          const start = at === 0 ? 0 : itemAt(tiles, at - 1);
          const pixel = key - 4 ** (depth + 1);
          const found = firstWhere(pixels.length, (one) => itemAt(pixels, one) >= pixel);
          const header = tileHeader(columns, rows, pixels[found] === pixel ? itemAt(counts, found) : 0);
          await write(`Dir${Math.floor(pixel / 10_000) * 10_000}/Npix${pixel}.tsv`, [
            header,
            bytes.subarray(start, itemAt(tiles, at + 2)),
          ]);
          written.rows += rows;
          written.tiles++;
        }
        if (allsky) yield bytes;
      }
    }
    await (allsky ? write("Allsky.tsv", lines()) : lines().next());
    return written;
  },
);
