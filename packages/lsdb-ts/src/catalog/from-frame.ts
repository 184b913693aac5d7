// Makes catalogs from frames in memory.

import { generateData, type LayerSizes, NestedFrame } from "@lsdb-ts/nested";
import type { Untyped } from "@lsdb-ts/nested/internal";
import { columnsOf, type FrameSchema, withSchema } from "@lsdb-ts/nested/internal";
import { distinctBelow, isSeed, seededRandom } from "@lsdb-ts/nested/steps";
import { isLocation } from "@lsdb-ts/store";
import { checkOptions, checkValue, failure, is, itemAt, kernels, type OptionChecks } from "@lsdb-ts/wasm";
import { POSITION_CHECKS, type PositionOptions } from "../formats/meaning/position.js";
import { READ_CHECKS, type ReadOptions } from "../formats/read-options.js";
import { scanOf } from "../operators/scan/scan.js";
import { partitionTable } from "../sinks/partition-table.js";
import { DEEPEST_PARTITION_ORDER, deepestOrder, type HealpixPixel, INDEX_COLUMN } from "../sky/pixel.js";
import { area, firstWhere, spans } from "../sky/ranges.js";
import type { Pair } from "../sky/shapes.js";
import { safeWidth } from "../sky/surroundings.js";
import { Catalog, type CrossmatchOptions } from "./catalog.js";
import { positionedFrame } from "./frame-position.js";
import { type HatsProperties, splitProperties } from "./own-properties.js";
import { BoxSearch, RegionSearch } from "./searches.js";
import { type Warn, warnOnConsole } from "./state.js";

export interface FromDataframeOptions extends PositionOptions, Pick<ReadOptions, "units" | "tmpDir"> {
  /** By default "from_lsdb_dataframe". */
  readonly catalogName?: string;
  /** By default "object". */
  readonly catalogType?: "object" | "source" | "map";
  /** Partitions are between these orders: by default 0 and 7. */
  readonly lowestOrder?: number;
  readonly highestOrder?: number;
  /** The most that a partition may hold. Give at most one; by default 1 GiB. */
  readonly partitionRows?: number;
  readonly partitionBytes?: number;
  /** The older name of `partitionRows`. */
  readonly threshold?: number;
  /** The older name of `partitionBytes`. */
  readonly partitionSize?: number;
  /** Types to give some of the columns. Floats may be narrowed, and any other change to a value is an error. */
  readonly schema?: FrameSchema;
  /**
   * Notes which cells hold rows, so that a search leaves out more partitions and `plotCoverage` draws those cells.
   * By default true only if `mocMaxOrder` is given.
   */
  readonly shouldGenerateMoc?: boolean;
  /** The order of those cells. By default 10. */
  readonly mocMaxOrder?: number;
  /** Properties for `properties` and for writing. One with a HATS name, such as `obs_regime`, can also be an option. */
  readonly addlHatsProperties?: Readonly<Record<string, string | number>>;
  /** By default true: a cell whose rows all lie in one of its quarters is split. */
  readonly dropEmptySiblings?: boolean;
  /** In arcseconds, by default 5; `null` for none. It is how far joins reach, and the margin that writing builds. */
  readonly marginThreshold?: number | null;
  /** Instead of a threshold: the width of a cell of this order. */
  readonly marginOrder?: number;
  readonly signal?: AbortSignal;
  readonly onWarning?: Warn;
}

const CHECKS: OptionChecks<FromDataframeOptions> = {
  ...POSITION_CHECKS,
  units: READ_CHECKS.units,
  catalogName: is.name,
  catalogType: is.oneOf("object", "source", "map"),
  lowestOrder: is.integer(0, DEEPEST_PARTITION_ORDER),
  highestOrder: is.integer(0, DEEPEST_PARTITION_ORDER),
  partitionRows: is.integer(1),
  partitionBytes: is.integer(1),
  threshold: is.integer(1),
  partitionSize: is.integer(1),
  schema: is.record,
  shouldGenerateMoc: is.flag,
  mocMaxOrder: is.integer(0, DEEPEST_PARTITION_ORDER),
  addlHatsProperties: is.record,
  dropEmptySiblings: is.flag,
  marginThreshold: is.either(is.nonNegative, is.oneOf(null)),
  marginOrder: is.integer(0, 29),
  signal: is.signal,
  tmpDir: isLocation,
  onWarning: is.callable,
};

async function inMemory(frame: NestedFrame, options: FromDataframeOptions, hasRule: boolean): Promise<Catalog> {
  const {
    catalogName: name = "from_lsdb_dataframe",
    lowestOrder = 0,
    highestOrder = 7,
    dropEmptySiblings = true,
    marginThreshold = 5,
    marginOrder,
  } = options;
  const rows = options.partitionRows ?? options.threshold;
  const bytes = options.partitionBytes ?? options.partitionSize;
  if (rows !== undefined && bytes !== undefined)
    throw failure("INVALID_ARGUMENT", "give partitionRows or partitionBytes, not both");
  if (lowestOrder > highestOrder) throw failure("INVALID_ARGUMENT", "lowestOrder must not be above highestOrder");
  const table = positionedFrame(frame, name, options, options.onWarning ?? warnOnConsole);
  const { columns, coordinates } = table;
  const rule = hasRule ? { lowestOrder, highestOrder, dropEmptySiblings, rows, bytes } : undefined;
  const stored = await partitionTable(table, {
    columns,
    coordinates,
    skipBadRows: false,
    rule,
    signal: options.signal,
    tmpDir: options.tmpDir,
  });
  if (marginOrder !== undefined && marginOrder <= deepestOrder(stored.partitions))
    throw failure("INVALID_ARGUMENT", "marginOrder must be deeper than every partition");
  const thresholdArcsec = marginOrder === undefined ? marginThreshold : safeWidth(marginOrder);
  const margin =
    thresholdArcsec === null ? undefined : { name: `${name}_${Math.trunc(thresholdArcsec)}arcs`, thresholdArcsec };
  return new Catalog({
    name,
    type: options.catalogType ?? "object",
    plan: scanOf(stored, columns),
    properties: new Map(),
    storedColumns: columns,
    rows: stored.rows,
    source: stored,
    margin,
  });
}

async function occupiedCells(catalog: Catalog, order: number, signal?: AbortSignal): Promise<HealpixPixel[]> {
  const indexes = await catalog.select([]).compute({ signal });
  const cells = indexes.assign({ cell: `${INDEX_COLUMN} // ${4n ** BigInt(29 - order)}` }).get("cell");
  return cells.unique().map((pixel) => ({ order, pixel: Number(pixel) }));
}

/** Of each pair, the second is used. */
const RIVAL_OPTIONS = [
  ["threshold", "partitionRows"],
  ["partitionSize", "partitionBytes"],
  ["marginThreshold", "marginOrder"],
] as const;

async function partitioned(frame: NestedFrame, given: FromDataframeOptions, hasRule: boolean): Promise<Catalog> {
  columnsOf(frame, "the table");
  const { options, properties } = splitProperties(given);
  checkOptions("fromDataframe", options, CHECKS);
  const {
    schema,
    mocMaxOrder,
    shouldGenerateMoc = mocMaxOrder !== undefined,
    onWarning: warn = warnOnConsole,
  } = options;
  for (const [unused, used] of RIVAL_OPTIONS)
    if (options[unused] !== undefined && options[used] !== undefined) warn(`${unused} has no effect beside ${used}`);
  const catalog = await inMemory(schema ? withSchema(frame, schema) : frame, options, hasRule);
  const coverage = shouldGenerateMoc ? await occupiedCells(catalog, mocMaxOrder ?? 10, options.signal) : undefined;
  return new Catalog({ ...catalog.state, properties, ownsProperties: true, coverage });
}

/** Partitions a frame in memory, and orders each partition by position. */
export function fromDataframe<Row = Untyped>(
  frame: NestedFrame<Row>,
  options: FromDataframeOptions | (FromDataframeOptions & HatsProperties) = {},
): Promise<Catalog<Row>> {
  return partitioned(frame, options, true);
}

export interface FrameCrossmatchOptions
  extends CrossmatchOptions,
    Pick<FromDataframeOptions, "raColumn" | "decColumn"> {
  /** For a side that is a frame. */
  readonly leftArgs?: FromDataframeOptions;
  readonly rightArgs?: FromDataframeOptions;
}

/** `Catalog.crossmatch`, where either side may be a frame. Frames are named "left" and "right". */
export async function crossmatch(
  left: NestedFrame | Catalog,
  right: NestedFrame | Catalog,
  options: FrameCrossmatchOptions = {},
): Promise<Catalog> {
  checkValue("the options of crossmatch", options, is.record);
  const { leftArgs, rightArgs, raColumn, decColumn, ...matching } = options;
  if (leftArgs && left instanceof Catalog) warnOnConsole("leftArgs has no effect, since the left side is a catalog");
  if (rightArgs && right instanceof Catalog)
    warnOnConsole("rightArgs has no effect, since the right side is a catalog");
  const asCatalog = (
    side: NestedFrame | Catalog,
    catalogName: string,
    args?: FromDataframeOptions,
  ): Catalog | Promise<Catalog> =>
    side instanceof Catalog
      ? side
      : partitioned(side, { raColumn, decColumn, catalogName, ...args }, args !== undefined);
  const own = await asCatalog(left, "left", leftArgs);
  return own.crossmatch(
    left === right && matching.excludeSelf ? own.renameCatalog("right") : await asCatalog(right, "right", rightArgs),
    matching,
  );
}

export interface GenerateCatalogOptions extends FromDataframeOptions {
  readonly seed?: number;
  readonly raRange?: Pair;
  readonly decRange?: Pair;
  /** A cone, box, polygon, pixel or MOC search to fill, instead of the ranges. */
  readonly searchRegion?: RegionSearch;
}

/** RA and Dec, uniform over the region: equal cells are drawn from its cover until enough lie inside. */
function scatterIn({ ranges, shape }: RegionSearch, count: number, random: () => number): [Float64Array, Float64Array] {
  const wasm = kernels();
  const pieces = [...spans(ranges)];
  const ends: number[] = [];
  for (const piece of pieces) ends.push((ends.at(-1) ?? 0) + area(piece));
  using region = shape && new wasm.Region(JSON.stringify(shape));
  const ra = new Float64Array(count);
  const dec = new Float64Array(count);
  for (let found = 0, tries = 0; found < count; tries++) {
    if (pieces.length === 0 || tries > 10_000 * (found + 100))
      throw failure("INVALID_ARGUMENT", "the region is too small to put rows in");
    const place = random() * (ends.at(-1) ?? 0);
    const [start, end] = pieces[firstWhere(ends.length - 1, (at) => itemAt(ends, at) > place)] as [bigint, bigint];
    const [x = 0, y = 0] = wasm.centers(
      BigUint64Array.of(start + (((end - start) * BigInt(random() * 2 ** 53)) >> 53n)),
    );
    if (region?.contains(x, y) ?? true) [ra[found], dec[found++]] = [x, y];
  }
  return [ra, dec];
}

/** A made-up catalog of `ra`, `dec`, `id`, `a`, `b` and light curves, spread evenly over the sky or a region. */
export async function generateCatalog(
  nBase: number,
  nLayer: LayerSizes,
  options: GenerateCatalogOptions = {},
): Promise<Catalog> {
  const isRange = is.custom("two numbers", Array.isArray);
  checkOptions("generateCatalog", options, {
    ...CHECKS,
    seed: isSeed,
    raRange: isRange,
    decRange: isRange,
    searchRegion: is.custom("a search of a region", (value) => value instanceof RegionSearch),
  });
  const {
    seed,
    raRange,
    decRange = [-90, 90],
    searchRegion = new BoxSearch({ ra: raRange, dec: decRange }),
    ...partitioning
  } = options;
  if (options.searchRegion && (raRange || options.decRange))
    (options.onWarning ?? warnOnConsole)("raRange and decRange have no effect beside searchRegion");
  const random = seededRandom(seed);
  const data = generateData(nBase, nLayer, { seed: random() * 2 ** 53 });
  const [ra, dec] = scatterIn(searchRegion, nBase, random);
  const id = BigInt64Array.from(distinctBelow(random, 10 * nBase - 1, nBase), (drawn) => BigInt(drawn + 1));
  const errors = data.nestedColumns.map((nest) => [
    `${nest}.flux_err`,
    `0.05 * \`${nest.replaceAll("`", "``")}\`.flux`,
  ]);
  return fromDataframe(NestedFrame.fromColumns({ ra, dec, id }).join(data.assign(Object.fromEntries(errors))), {
    catalogName: "generated_catalog",
    ...partitioning,
  });
}
