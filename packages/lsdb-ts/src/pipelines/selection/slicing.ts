// The selection functions that write tiles.
import { call, constant } from "@lsdb-ts/nested/steps";
import { isLocation, type Location, STORAGE_CHECKS, type StorageChoice, storeAt } from "@lsdb-ts/store";
import { checkOptions, failure, is, type OptionChecks } from "@lsdb-ts/wasm";
import { type Warn, warnOnConsole } from "../../catalog/state.js";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import { assign, column } from "../../plan/steps.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { withTmp } from "../pipeline.js";
import { type ByDepth, Density, type PixelCounts } from "./density.js";
import { distributionOf, levelEdges } from "./levels.js";
import {
  computeHistogram,
  type HistogramFunction,
  isDepths,
  isNumbers,
  requireOptions,
  runOptionsIn,
} from "./measures.js";
import { after, ranking } from "./rows.js";
import { rowsOf, type Table } from "./tables.js";
import { type SliceSummary, tileRows } from "./tiles.js";
import { isBinCount } from "./window.js";

interface SliceOptions extends RunOptions, StorageChoice {
  readonly densmaps: ByDepth<PixelCounts>;
  readonly depthsSel: readonly number[];
  /** The tiles' columns. */
  readonly keepCols: readonly string[];
  readonly raCol: string;
  readonly decCol: string;
  /** Reverses the order inside tiles. The lowest values still go to the shallowest depth. */
  readonly orderDesc?: boolean;
  readonly tieCol?: string;
  /** Tiles are added to it, and replace any of the same name. */
  readonly outDir: Location;
  readonly histNbins?: number;
  readonly fixedTargets?: ByDepth<number>;
  readonly onWarning?: Warn;
}

export interface ValueSliceOptions extends SliceOptions {
  readonly valueCol: string;
  /** One more than there are depths. Without them, `valueMin`, `valueMax` and `histNbins` are needed. */
  readonly levelEdges?: readonly number[];
  readonly valueMin?: number;
  readonly valueMax?: number;
  readonly computeHistFn?: HistogramFunction;
}

export interface ScoreSliceOptions extends SliceOptions {
  readonly scoreCol: string;
  readonly scoreMin: number;
  readonly scoreMax: number;
  readonly histNbins: number;
}

const COMMON: OptionChecks<SliceOptions> = {
  ...RUN_CHECKS,
  ...STORAGE_CHECKS,
  densmaps: is.record,
  depthsSel: isDepths,
  keepCols: is.names,
  raCol: is.name,
  decCol: is.name,
  orderDesc: is.flag,
  tieCol: is.name,
  outDir: isLocation,
  histNbins: isBinCount,
  fixedTargets: is.record,
  onWarning: is.callable,
};

async function edgesFor(
  table: Table,
  densities: ReadonlyMap<number, Density>,
  options: ValueSliceOptions,
): Promise<readonly number[] | undefined> {
  const {
    levelEdges: given,
    valueCol,
    valueMin,
    valueMax,
    histNbins,
    fixedTargets = {},
    computeHistFn = computeHistogram,
    onWarning: warn = warnOnConsole,
  } = options;
  if (given && (given.length !== densities.size + 1 || given.some((edge, at) => edge < (given[at - 1] ?? edge))))
    throw failure("INVALID_ARGUMENT", "levelEdges must ascend, and be one more than there are depths");
  if (given) return given;
  if (valueMin === undefined || valueMax === undefined || histNbins === undefined)
    throw failure("INVALID_ARGUMENT", "give levelEdges, or else valueMin, valueMax and histNbins");
  const { hist, edges, nTotal } = await computeHistFn(
    table,
    valueCol,
    valueMin,
    valueMax,
    histNbins,
    runOptionsIn(options),
  );
  if (nTotal === 0) return void warn("the table has no rows, so no tiles were written");
  const active = new Map([...densities].map(([depth, { pixels }]) => [depth, pixels.length]));
  return levelEdges(active, fixedTargets, distributionOf(hist, edges, nTotal), warn).edges;
}

/** Gives each depth one slice of the values, and writes its tiles. Rows outside the edges are not written. */
export async function selectByValueSlices(table: Table, options: ValueSliceOptions): Promise<SliceSummary> {
  const checks = {
    ...COMMON,
    valueCol: is.name,
    levelEdges: isNumbers,
    valueMin: is.finite,
    valueMax: is.finite,
    computeHistFn: is.callable,
  };
  checkOptions("selectByValueSlices", options, checks);
  requireOptions(options, checks, "densmaps", "depthsSel", "keepCols", "raCol", "decCol", "valueCol", "outDir");
  const { densmaps, depthsSel, keepCols, raCol, decCol, valueCol, tieCol, orderDesc = false } = options;
  const keys = [valueCol, ...(tieCol === undefined ? [] : [tieCol]), raCol, decCol];
  const output = storeAt(options.outDir, options);
  await using rows = await rowsOf(table, [...keepCols, ...keys], options);
  const densities = new Map(depthsSel.map((depth) => [depth, Density.of(densmaps[depth])]));
  const edges = await edgesFor(table, densities, options);
  if (!edges) return { depthTotals: {}, depthTiles: {} };
  const indexed = after(rows, assign(INDEX_COLUMN, call("pixel", column(raCol), column(decCol), constant(29))));
  const slices = { column: valueCol, edges: Float64Array.from(edges), depths: Uint8Array.from(depthsSel) };
  const ranked = await ranking(indexed, keys, orderDesc, options);
  return await withTmp(output, options, (tmp) =>
    tileRows(ranked, { slices, densities, columns: keepCols, output, isExposed: true, tmp }, options),
  );
}

/** `selectByValueSlices`, with the edges found from the score's histogram. */
export async function selectByScoreSlices(table: Table, options: ScoreSliceOptions): Promise<SliceSummary> {
  const checks = { ...COMMON, scoreCol: is.name, scoreMin: is.finite, scoreMax: is.finite };
  checkOptions("selectByScoreSlices", options, checks);
  requireOptions(options, checks, "scoreCol", "scoreMin", "scoreMax", "histNbins");
  const { scoreCol: valueCol, scoreMin: valueMin, scoreMax: valueMax, ...rest } = options;
  return selectByValueSlices(table, { ...rest, valueCol, valueMin, valueMax });
}
