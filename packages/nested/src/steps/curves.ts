// The steps that describe, fold and bin light curves.
import {
  type Column,
  checkOptions,
  checkValue,
  failure,
  is,
  kernels,
  type OptionChecks,
  resolvePath,
} from "@lsdb-ts/wasm";
import { type Code, call, constant, nestOf, reference } from "../expression/program.js";
import type { Scope } from "../expression/terms.js";
import { checkNewName, type ExpressionOptions } from "./builders.js";
import { codeOf } from "./grouping.js";
import type { CurveColumns, CurveStep, Step } from "./step.js";

/** Where a table keeps its light curves. All of these are sub-columns of one nest, named as `nest.sub`. */
export interface CurveOptions {
  readonly time: string;
  readonly value: string;
  /** Each point is weighted by the inverse square of its error. Without errors, every one counts as 1. */
  readonly error?: string;
  /** Points whose band is null are left out. */
  readonly band?: string;
}

export const CURVE_CHECKS: OptionChecks<CurveOptions> = {
  time: is.name,
  value: is.name,
  error: is.name,
  band: is.name,
};

const ONE_NEST = "times, values and errors must be in one nest; pack lists with nestLists or --nest";

export function curveColumns(columns: readonly Column[], options: CurveOptions): CurveColumns {
  for (const key of ["time", "value"] as const) checkValue(key, options[key], is.name);
  const nest = resolvePath(columns, options.time).nest?.name;
  if (nest === undefined) throw failure("INVALID_ARGUMENT", ONE_NEST, { column: options.time });
  const subColumn = (name: string): string => {
    const path = resolvePath(columns, name);
    if (path.nest?.name === nest) return path.column.name;
    throw failure("INVALID_ARGUMENT", ONE_NEST, { column: name });
  };
  const { time, value, error, band } = options;
  return {
    nest,
    time: subColumn(time),
    value: subColumn(value),
    error: error && subColumn(error),
    band: band && subColumn(band),
  };
}

export interface FeatureOptions extends CurveOptions {
  /**
   * With `band`, the bands that get columns of their own, such as `amplitude_g`. Without this, the features go in a
   * nest `features`, which has an element for each band that a curve has.
   */
  readonly bands?: readonly (string | number | bigint)[];
  /** Goes in front of the name of each new column. */
  readonly prefix?: string;
}

const isBands = is.custom(
  "a list of bands, as text or whole numbers",
  (value) =>
    Array.isArray(value) &&
    value.every((band) => typeof band === "string" || typeof band === "bigint" || Number.isInteger(band)),
);

export function featuresStep(columns: readonly Column[], options: FeatureOptions): CurveStep {
  checkOptions("features", options, { ...CURVE_CHECKS, bands: isBands, prefix: is.text });
  const { band, bands, prefix = "" } = options;
  if (bands && band === undefined)
    throw failure("INVALID_ARGUMENT", "bands needs band, the sub-column that holds them");
  const curves = curveColumns(columns, options);
  if (band !== undefined && !bands) {
    const nest = `${prefix}features`;
    checkNewName(columns, nest);
    return { do: "features", curves, request: { nest }, outputs: [nest] };
  }
  // Bands are found by their text, in which a whole float ends in ".0".
  const ending = band !== undefined && String(resolvePath(columns, band).column.type).startsWith("Float") ? ".0" : "";
  const namesFor = (suffix: string): string[] =>
    kernels()
      .featureNames()
      .map((name) => prefix + name + suffix);
  const wanted = bands
    ? [...new Set(bands.map(String))].map(
        (own) => [own + (/^-?\d+$/.test(own) ? ending : ""), namesFor(`_${own}`)] as const,
      )
    : [[null, namesFor("")] as const];
  const outputs = wanted.flatMap(([, names]) => names);
  for (const name of outputs) checkNewName(columns, name);
  return { do: "features", curves, request: { columns: wanted }, outputs };
}

export interface BinOptions extends CurveOptions {
  /** The width of a bin, in the unit of the times. */
  readonly width: number;
  /** A time at which a bin starts. The default is 0. */
  readonly origin?: number;
  /** The name of the new nest. The default is the old one's, followed by `_binned`. */
  readonly name?: string;
}

export function binsStep(columns: readonly Column[], options: BinOptions): Step {
  checkOptions("binCurves", options, { ...CURVE_CHECKS, width: is.positive, origin: is.finite, name: is.name });
  checkValue("width", options.width, is.positive);
  const curves = curveColumns(columns, options);
  const { nest, ...parts } = curves;
  const { width, origin = 0, name = `${nest}_binned` } = options;
  checkNewName(columns, name);
  const subColumns = Object.values(parts).filter((part) => part !== undefined);
  if (new Set(subColumns).size < subColumns.length)
    throw failure("INVALID_ARGUMENT", "the time, the value, the error and the band must be different sub-columns");
  const countName = subColumns.includes("count") ? "_count" : "count";
  return { do: "bins", curves, binning: { width, origin, name, countName }, outputs: [name] };
}

export interface FoldOptions extends ExpressionOptions {
  /** The sub-column of times, as `nest.sub`. */
  readonly time: string;
  /** A number, or a column or an expression that gives each row's period. */
  readonly period: number | string;
  /** The time of phase zero, in the same forms. The default is 0. */
  readonly epoch?: number | string;
  /** The name of the new sub-column. The default is "phase". */
  readonly name?: string;
}

export function foldStep(scope: Scope, options: FoldOptions): Step {
  const isPeriod = is.either(is.positive, is.name);
  const checks = { time: is.name, period: isPeriod, epoch: is.either(is.finite, is.name), name: is.name };
  checkOptions("fold", options, { ...checks, params: is.record });
  const { time, period, epoch = 0, name = "phase", params } = options;
  checkValue("time", time, is.name);
  checkValue("period", period, isPeriod);
  const times = reference(resolvePath(scope.columns, time));
  const nest = nestOf(times);
  if (nest === undefined) throw failure("INVALID_ARGUMENT", "the times must be in a nest", { column: time });
  const codeFor = (given: number | string): Code =>
    typeof given === "number" ? constant(given) : codeOf(given, { ...scope, params });
  return { do: "assign", nest, name, code: call("phase", times, codeFor(epoch), codeFor(period)) };
}
