// The selection functions that give columns and numbers.

import { call, constant } from "@lsdb-ts/nested/steps";
import { checkOptions, checkValue, is, type OptionChecks } from "@lsdb-ts/wasm";
import { type Warn, warnOnConsole } from "../../catalog/state.js";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import { assign, column } from "../../plan/steps.js";
import { type ByDepth, Density, type PixelCounts, quotasOf } from "./density.js";
import { type LevelEdges, levelEdges } from "./levels.js";
import { baseColumn, scoreCode, survey } from "./rows.js";
import { widened } from "./stages.js";
import { columnsIn, rowsOf, type Table, withStep } from "./tables.js";
import { binEdges, type Histogram, isBinCount, peakOf, type RangeMode, windowOf } from "./window.js";

export const isNumbers = is.custom(
  "a list of numbers",
  (value) => (Array.isArray(value) || value instanceof Float64Array) && [...value].every(is.finite.test),
);
export const isDepths = is.custom(
  "a list of depths from 1 to 24, each once",
  (value) => Array.isArray(value) && value.every(is.integer(1, 24).test) && new Set(value).size === value.length,
);

export function requireOptions<Options extends object>(
  options: Options,
  checks: OptionChecks<Options>,
  ...keys: (keyof Options & string)[]
): void {
  for (const key of keys) checkValue(key, options[key], checks[key]);
}

export function runOptionsIn(options: RunOptions): RunOptions {
  return Object.fromEntries(Object.entries(options).filter(([key]) => key in RUN_CHECKS));
}

/** Adds `__ipix__`, each row's NESTED pixel at `depth`. */
export function addIpixColumn<Given extends Table>(table: Given, depth: number, raCol: string, decCol: string): Given {
  checkValue("the depth", depth, is.integer(0, 29));
  const position = [raCol, decCol].map((name) => column(baseColumn(columnsIn(table), name).name));
  return withStep(table, assign("__ipix__", call("pixel", ...position, constant(depth))));
}

/** Adds a float64 column from a column or an expression. What is not a finite number becomes NaN. */
export function addScoreColumn<Given extends Table>(table: Given, scoreExpr: string, outputCol = "__score__"): Given {
  checkValue("the new column's name", outputCol, is.name);
  return withStep(table, assign(outputCol, scoreCode(columnsIn(table), scoreExpr)));
}

/** Shares `depthTotal` rows between the occupied pixels: equally at a bias of 0, and by their counts at 1. */
export function targetsPerTile(countsDepth: PixelCounts, depthTotal: number, bias: number): Record<number, number> {
  checkValue("the total", depthTotal, is.finite);
  checkValue("the bias", bias, is.finite);
  const { pixels, counts } = quotasOf(Density.of(countsDepth), depthTotal, bias);
  return Object.fromEntries([...counts].flatMap((quota, at) => (quota > 0 ? [[pixels[at], quota]] : [])));
}

export interface HistogramOptions extends RunOptions {
  /** Counts what is not a finite number as `sentinel`, instead of in no bin. */
  readonly keepInvalid?: boolean;
  readonly sentinel?: number;
}

/** Both bounds are included. */
export async function computeHistogram(
  table: Table,
  valueCol: string,
  valueMin: number,
  valueMax: number,
  nbins: number,
  options: HistogramOptions = {},
): Promise<Histogram> {
  checkOptions("computeHistogram", options, { ...RUN_CHECKS, keepInvalid: is.flag, sentinel: is.finite });
  const edges = binEdges([valueMin, valueMax], nbins, valueCol);
  const binning = { column: valueCol, edges, sentinel: options.keepInvalid ? options.sentinel : undefined };
  await using source = await rowsOf(table, [valueCol], options);
  const { hist, rows } = await survey(source, "counting", { binning }, options);
  return { hist: [...hist], edges: [...edges], nTotal: rows };
}

export const computeScoreHistogram: typeof computeHistogram = computeHistogram;

export type HistogramFunction = (
  table: Table,
  column: string,
  min: number,
  max: number,
  nbins: number,
  options: RunOptions,
) => Histogram | Promise<Histogram>;

export interface ValueRangeOptions extends RunOptions {
  readonly valueCol: string;
  /** By default "complete". With "hist_peak", the histogram's peak stands for a missing bound. */
  readonly rangeMode?: RangeMode;
  readonly minCfg?: number;
  readonly maxCfg?: number;
  /** By default 2048. */
  readonly histNbins?: number;
  readonly computeHistFn?: HistogramFunction;
}

export async function resolveValueRange(table: Table, options: ValueRangeOptions): Promise<[min: number, max: number]> {
  const checks = {
    valueCol: is.name,
    rangeMode: is.oneOf("complete", "hist_peak"),
    minCfg: is.finite,
    maxCfg: is.finite,
    histNbins: isBinCount,
    computeHistFn: is.callable,
  };
  checkOptions("resolveValueRange", options, { ...RUN_CHECKS, ...checks });
  const {
    valueCol,
    rangeMode: mode = "complete",
    minCfg: min,
    maxCfg: max,
    histNbins = 2048,
    computeHistFn = computeHistogram,
  } = options;
  await using source = await rowsOf(table, [valueCol], options);
  const { extremes } = await survey(source, "measuring", { extremesOf: [valueCol] }, options);
  const window = await windowOf(widened(extremes[0]), { mode, min, max }, valueCol, async (within) =>
    peakOf(await computeHistFn(table, valueCol, ...within, histNbins, runOptionsIn(options)), 6, valueCol),
  );
  return [...window];
}

export interface LevelEdgeOptions {
  readonly densmaps: ByDepth<PixelCounts>;
  readonly depthsSel: readonly number[];
  readonly fixedTargets?: ByDepth<number>;
  /** The fraction of rows up to the end of each bin. */
  readonly cdfHist: readonly number[];
  readonly scoreEdgesHist: readonly number[];
  readonly scoreMin: number;
  readonly scoreMax: number;
  readonly nTotScore: number;
  readonly onWarning?: Warn;
}

/** The scores at which each depth starts. Depths with no fixed target share the rest by their occupied pixels. */
export function assignLevelEdges(options: LevelEdgeOptions): LevelEdges {
  const checks = {
    densmaps: is.record,
    depthsSel: isDepths,
    fixedTargets: is.record,
    cdfHist: isNumbers,
    scoreEdgesHist: isNumbers,
    scoreMin: is.finite,
    scoreMax: is.finite,
    nTotScore: is.nonNegative,
    onWarning: is.callable,
  };
  checkOptions("assignLevelEdges", options, checks);
  requireOptions(
    options,
    checks,
    "densmaps",
    "depthsSel",
    "cdfHist",
    "scoreEdgesHist",
    "scoreMin",
    "scoreMax",
    "nTotScore",
  );
  const {
    densmaps,
    depthsSel,
    fixedTargets = {},
    cdfHist: cdf,
    scoreEdgesHist: edges,
    scoreMin: min,
    scoreMax: max,
    nTotScore: rows,
  } = options;
  const active = new Map(depthsSel.map((depth) => [depth, Density.of(densmaps[depth]).pixels.length]));
  return levelEdges(active, fixedTargets, { cdf, edges, min, max, rows }, options.onWarning ?? warnOnConsole);
}
