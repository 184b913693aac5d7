// The tasks that measure, rank and tile rows for a HiPS catalog.
import type { Ordering, Step } from "@lsdb-ts/nested/steps";
import { openStore, type StoreSpec, writeChunks, writeWhole } from "@lsdb-ts/store";
import { type Batch, batchFromIpc, type Column, explain, failure, LsdbError, locate } from "@lsdb-ts/wasm";
import type { Coordinates } from "../../hats/table.js";
import type { Plan, RunsPlan } from "../../plan/plan.js";
import { type HealpixPixel, INDEX_COLUMN, rangesOf } from "../../sky/pixel.js";
import { firstWhere } from "../../sky/ranges.js";
import type { FilePart } from "../../tables/file-parts.js";
import { tableBatches } from "../../tables/table-spec.js";
import type { Batches, Context } from "../operators/operator.js";
import { type Measure, type Spilled, spill } from "../spill/write-run.js";

/** Orders rows that tie on every key. */
export const ORDINAL = "__ordinal__";
/** Which of the quotas a top row met. */
export const LEVEL = "__level__";
const ORDINAL_BITS = 36n;
const PLACED_DEC = "__dec__";

/** Where rows come from, and what is done to them first. */
export interface Feed {
  readonly plan?: Plan;
  /** For files. */
  readonly read?: readonly Column[];
  /** Whether the rows have no `ORDINAL` yet. */
  readonly isFresh: boolean;
  readonly steps: readonly Step[];
}

/** A cell of the feed's plan, a part of a file, or Arrow IPC. */
export type Share = { readonly number: number } & (
  | { readonly cell: HealpixPixel }
  | { readonly file: FilePart }
  | { readonly stream: readonly Uint8Array[] }
);

interface Fed {
  readonly feed: Feed;
}

async function* sourceOf(
  context: Context,
  { plan, read = [] }: Feed,
  share: Share,
  warn?: (message: string) => void,
): Batches {
  if ("stream" in share) yield batchFromIpc(context.wasm, share.stream);
  else if ("cell" in share) yield* context.rows(plan as Plan, { ranges: rangesOf(share.cell) });
  else
    yield* tableBatches(context.wasm, share.file.spec, {
      columns: read,
      batchBytes: context.batchBytes / 4,
      rows: share.file.rows,
      warn,
    });
}

/** A fault in `change` is placed in its file and row. */
async function* rowsOf(
  context: Context,
  feed: Feed,
  share: Share,
  change?: (rows: Batch) => Batch,
  warn?: (message: string) => void,
): Batches {
  let before = 0;
  for await (using batch of sourceOf(context, feed, share, warn)) {
    try {
      using numbered = feed.isFresh
        ? context.wasm.withOrdinals(batch, ORDINAL, (BigInt(share.number) << ORDINAL_BITS) + BigInt(before))
        : undefined;
      using rows = (numbered ?? batch).apply(JSON.stringify(feed.steps));
      yield change ? change(rows) : rows.apply("[]");
    } catch (error) {
      throw "file" in share
        ? locate(explain(error), { file: share.file.spec.file }, before + (share.file.rows?.[0] ?? 0))
        : error;
    }
    before += batch.rows;
    await context.checkpoint();
  }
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
  for (const [at, count] of more.entries()) total[at] = (total[at] ?? 0) + count;
}

export async function surveyValues(
  context: Context,
  { feed, extremesOf = [], binning, order }: Fed & Survey,
  share: Share,
): Promise<Surveyed> {
  const [{ wasm }, hist] = [context, new Float64Array(binning ? binning.edges.length - 1 : 0)];
  using cells = new wasm.CellCounts(order ?? 0);
  let [rows, extremes] = [0, [] as Extremes[]];
  for await (using batch of rowsOf(context, feed, share)) {
    rows += batch.rows;
    extremes = extremesOf.map((name, at) => widened(extremes[at], wasm.extremes(batch, name)));
    if (binning) addInto(hist, wasm.histogram(batch, binning.column, binning.edges, binning.sentinel));
    if (order !== undefined) cells.add(batch);
  }
  return { rows, extremes, hist, cells: cells.pairs() };
}

interface Stocking extends Fed, Measure {
  readonly store: StoreSpec;
  readonly coordinates: Coordinates;
  /** Run once the rows have their index. */
  readonly steps: readonly Step[];
  /** Gives the declination, with any rounding past a pole undone. */
  readonly placedDec: Step & { readonly do: "assign" };
  readonly extremesOf: readonly string[];
}

/** Sorts the input by position into temporary runs, which the later passes read instead. */
export async function stockRows(
  context: Context,
  settings: Stocking,
  share: Share,
): Promise<Spilled & { readonly extremes: readonly Extremes[]; readonly warnings: readonly string[] }> {
  const { feed, store, coordinates, steps, placedDec, extremesOf } = settings;
  let extremes: Extremes[] = [];
  const warnings: string[] = [];
  const place = (rows: Batch): Batch => {
    using bounded = rows.apply(JSON.stringify([{ ...placedDec, name: PLACED_DEC }]));
    try {
      using indexed = bounded.withIndex(JSON.stringify({ ra: coordinates.ra, dec: PLACED_DEC }), false);
      const stocked = indexed.apply(JSON.stringify(steps));
      extremes = extremesOf.map((name, at) => widened(extremes[at], context.wasm.extremes(stocked, name)));
      return stocked;
    } catch (thrown) {
      const error = explain(thrown);
      throw error instanceof LsdbError && error.column === PLACED_DEC
        ? failure(error.code, error.reason, { row: error.row, column: coordinates.dec })
        : error;
    }
  };
  const batches = rowsOf(context, feed, share, place, (message) => void warnings.push(message));
  return {
    ...(await spill(context, openStore(store), `stock-${share.number}`, batches, settings)),
    extremes,
    warnings,
  };
}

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

export async function findTop(
  context: Context,
  settings: Fed & Contest,
  share: Share,
): Promise<{ readonly rows: number; readonly stream?: Uint8Array }> {
  using top = await topOf(context, settings, rowsOf(context, settings.feed, share));
  return { rows: top?.rows ?? 0, stream: top?.toIpc() };
}

export interface Picked {
  readonly rows: number;
  /** Ascending, and beside each its row's ordinal times 32 plus its depth. */
  readonly indexes: BigUint64Array;
  readonly picks: BigInt64Array;
  readonly hist: Float64Array;
}

/** The share's `levels` are the quotas of its tiles from depth 1 down. */
export async function pickRows(
  context: Context,
  { feed, ordering, binning }: Fed & { readonly ordering: Ordering; readonly binning: Binning },
  share: Share & Pick<Contest, "levels">,
): Promise<Picked> {
  using top = await topOf(context, { key: INDEX_COLUMN, ordering, levels: share.levels }, rowsOf(context, feed, share));
  if (!top) return { rows: 0, indexes: new BigUint64Array(), picks: new BigInt64Array(), hist: new Float64Array() };
  using sorted = top.sortByIndex();
  const levels = sorted.integers(LEVEL);
  const picks = sorted.integers(ORDINAL).map((ordinal, row) => ordinal * 32n + (levels[row] ?? 0n) + 1n);
  return {
    rows: top.rows,
    indexes: sorted.indexes(),
    picks,
    hist: context.wasm.histogram(top, binning.column, binning.edges),
  };
}

export interface Slices {
  readonly column: string;
  readonly edges: Float64Array;
  readonly depths: Uint8Array;
}

/** Sorts rows by their tiles' NUNIQ numbers. */
export function placeRows(
  context: Context,
  settings: Fed & Measure & Slices & { readonly store: StoreSpec },
  share: Share & { readonly picks?: BigInt64Array },
): Promise<Spilled> {
  const { feed, store, column, edges, depths } = settings;
  const picks = (share.picks ?? new BigInt64Array()).toSorted();
  const keyed = rowsOf(context, feed, share, (rows) =>
    context.wasm.withTileKeys(rows, column, edges, depths, ORDINAL, picks),
  );
  return spill(context, openStore(store), `placed-${share.number}`, keyed, settings);
}

interface Tiling {
  readonly store: StoreSpec;
  /** Whether readers could see the files while they are being written. */
  readonly isExposed: boolean;
  readonly plan: RunsPlan;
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

export async function writeTiles(
  context: Context,
  { store, isExposed, plan, ordering, columns }: Tiling,
  { depth, keys, pixels, counts, allsky }: TileSpan,
): Promise<{ readonly rows: number; readonly tiles: number }> {
  const [folder, written] = [openStore(store).at(`Norder${depth}`), { rows: 0, tiles: 0 }];
  const write = (path: string, chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> =>
    isExposed ? writeWhole(folder.at(path), true, chunks) : writeChunks(folder, path, chunks);
  async function* lines(): AsyncGenerator<Uint8Array> {
    if (allsky) yield tileHeader(columns, allsky.rows, allsky.total);
    // Rows with one key always come in one batch.
    for await (using batch of context.rows(plan, { ranges: keys })) {
      using text = new context.wasm.TileText(batch, JSON.stringify(ordering), [...columns]);
      const [bytes, tiles] = [text.bytes(), Array.from(text.tiles(), Number)];
      for (let at = 0; at < tiles.length; at += 3) {
        const [key = 0, rows = 0, end] = tiles.slice(at, at + 3);
        const pixel = key - 4 ** (depth + 1);
        const found = firstWhere(pixels.length, (one) => (pixels[one] ?? 0) >= pixel);
        const header = tileHeader(columns, rows, pixels[found] === pixel ? (counts[found] ?? 0) : 0);
        await write(`Dir${Math.floor(pixel / 10_000) * 10_000}/Npix${pixel}.tsv`, [
          header,
          bytes.subarray(tiles[at - 1] ?? 0, end),
        ]);
        written.rows += rows;
        written.tiles++;
      }
      if (allsky) yield bytes;
    }
  }
  await (allsky ? write("Allsky.tsv", lines()) : lines().next());
  return written;
}
