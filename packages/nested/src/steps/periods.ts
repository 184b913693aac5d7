import { type Column, checkOptions, failure, is, type OptionChecks } from "@lsdb-ts/wasm";
import { checkNewName } from "./builders.js";
import { CURVE_CHECKS, curveColumns } from "./curves.js";
import type { CurveStep } from "./step.js";

/** A range of frequencies, in cycles for each unit of time. */
export interface FrequencyRange {
  readonly min: number;
  readonly max: number;
  readonly step?: number;
}

/** What is fitted at each frequency. */
export interface ModelOptions {
  /** How many harmonics to fit. The default is 1, a sine. */
  readonly terms?: number;
  /** How several bands are fitted: together, by the default "flexible" method, or each by itself, by the "fast" one. */
  readonly multiband?: "flexible" | "fast";
  /** In the flexible method, how many harmonics each band has of its own. With the default, 0, it has only an offset. */
  readonly bandTerms?: number;
}

const MOST_TERMS = 10;

export const MODEL_CHECKS: OptionChecks<ModelOptions> = {
  terms: is.integer(1, MOST_TERMS),
  multiband: is.oneOf("flexible", "fast"),
  bandTerms: is.integer(0, MOST_TERMS),
};

/** Returns the model as `crates/core/src/periodogram/fit.rs` takes it. */
export function modelOf(
  { terms = 1, multiband, bandTerms }: ModelOptions,
  hasBands: boolean,
  hasFloatingMean: boolean,
): object {
  if (!hasBands && (multiband ?? bandTerms) !== undefined)
    throw failure("INVALID_ARGUMENT", "multiband and bandTerms need each point's band");
  if (multiband === "fast" && bandTerms !== undefined)
    throw failure("INVALID_ARGUMENT", "the fast method fits each band by itself, so it takes terms and not bandTerms");
  const several = multiband === "fast" ? multiband : { flexible: bandTerms ?? 0 };
  return { terms, hasFloatingMean, bands: hasBands ? several : "one" };
}

export interface PeriodOptions extends ModelOptions {
  /** The sub-column of times, as `nest.sub`. It must be in the same nest as the values. */
  readonly time: string;
  readonly value: string;
  /** The sub-column of errors, whose inverse square weights each point. */
  readonly error?: string;
  /** The sub-column of bands, for one period from them all. Points whose band is null are left out. */
  readonly band?: string;
  /** Adds `period_fap_i`, the chance that noise alone gives a peak as high. It is for one sine in one band. */
  readonly falseAlarm?: boolean;
  /** Goes in front of the name of each new column. */
  readonly prefix?: string;
  /**
   * The kind of periodogram. The default is "classic", or "floatingMean" if `error`, `frequency`, `terms`, `band` or
   * `falseAlarm` is given.
   */
  readonly method?: "classic" | "floatingMean";
  /**
   * The frequencies to search, by default from zero to near the Nyquist frequency. Without a step, that follows from
   * `resolution`.
   */
  readonly frequency?: FrequencyRange;
  /** How many peaks to give, highest first. The default is 1. */
  readonly peaks?: number;
  /** A curve with fewer points than this gives NaN. The default is 50 for the classic method, and otherwise 5. */
  readonly minPoints?: number;
  /** Frequencies within the width of a peak. By default 10. */
  readonly resolution?: number;
  /** The multiple of the Nyquist frequency to search up to, if `frequency` is unset. The default is 1. */
  readonly maxFreqFactor?: number;
  /** Which time step gives the Nyquist frequency: "average", the default, "median" or a quantile. */
  readonly nyquist?: "average" | "median" | number;
}

export const PERIOD_CHECKS: OptionChecks<PeriodOptions> = {
  ...CURVE_CHECKS,
  ...MODEL_CHECKS,
  falseAlarm: is.flag,
  prefix: is.text,
  method: is.oneOf("classic", "floatingMean"),
  frequency: is.record,
  peaks: is.integer(1, 100),
  minPoints: is.integer(2, 2 ** 31),
  resolution: is.positive,
  maxFreqFactor: is.positive,
  nyquist: is.either(
    is.oneOf("average", "median"),
    is.custom("a number from 0 to 1", (value) => is.nonNegative.test(value) && Number(value) <= 1),
  ),
};

export function checkFrequencyRange(range: FrequencyRange): void {
  checkOptions("frequency", range, { min: is.nonNegative, max: is.positive, step: is.positive });
  if (!(range.min < range.max)) throw failure("INVALID_ARGUMENT", "the frequencies need a min, and a max above it");
}

export function periodsStep(columns: readonly Column[], options: PeriodOptions): CurveStep {
  checkOptions("periods", options, PERIOD_CHECKS);
  const curves = curveColumns(columns, options);
  const { error, band, terms, falseAlarm, prefix = "", frequency: range } = options;
  const { peaks = 1, resolution = 10, maxFreqFactor = 1, nyquist = "average" } = options;
  const usual = error || range || terms || band || falseAlarm ? "floatingMean" : "classic";
  const hasFloatingMean = (options.method ?? usual) === "floatingMean";
  const isOneSine = (terms ?? 1) === 1 && !band;
  if (error && !hasFloatingMean) throw failure("INVALID_ARGUMENT", "the classic method takes no errors");
  if ((!isOneSine || falseAlarm) && !hasFloatingMean)
    throw failure("INVALID_ARGUMENT", "the classic method takes no terms, band or falseAlarm");
  if (falseAlarm && !isOneSine)
    throw failure("INVALID_ARGUMENT", "a false-alarm probability is known only for one term in one band");
  if (range) checkFrequencyRange(range);
  if (range && (options.maxFreqFactor ?? options.nyquist) !== undefined)
    throw failure("INVALID_ARGUMENT", "give a frequency range or a Nyquist frequency, not both");
  const kinds = [
    "period",
    "period_s_to_n",
    ...(hasFloatingMean ? ["period_power"] : []),
    ...(falseAlarm ? ["period_fap"] : []),
  ];
  const outputs = Array.from({ length: peaks }, (_, peak) => kinds.map((kind) => `${prefix}${kind}_${peak}`));
  for (const name of outputs.flat()) checkNewName(columns, name);
  const search = {
    model: modelOf(options, band !== undefined, hasFloatingMean),
    minPoints: options.minPoints ?? (hasFloatingMean ? 5 : 50),
    resolution,
    range,
    maxFreqFactor,
    nyquistQuantile: typeof nyquist === "number" ? nyquist : nyquist === "median" ? 0.5 : undefined,
    outputs,
  };
  return { do: "periods", curves, search, outputs: outputs.flat() };
}
