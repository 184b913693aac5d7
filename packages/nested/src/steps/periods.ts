import { type Column, checkOptions, checkValue, failure, is, type OptionChecks, resolvePath } from "@lsdb-ts/wasm";
import { checkNewName } from "./builders.js";
import type { Step } from "./step.js";

/** A range of frequencies, in cycles for each unit of time. */
export interface FrequencyRange {
  readonly min: number;
  readonly max: number;
  readonly step?: number;
}

export interface PeriodOptions {
  /** The sub-column of times, as `nest.sub`. It must be in the same nest as the values. */
  readonly time: string;
  readonly value: string;
  /** The sub-column of errors, whose inverse square weights each point. */
  readonly error?: string;
  /** The kind of periodogram. The default is "classic", or "floatingMean" if `error` or `frequency` is given. */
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
  time: is.name,
  value: is.name,
  error: is.name,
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

export function periodsStep(columns: readonly Column[], options: PeriodOptions): Extract<Step, { do: "periods" }> {
  checkOptions("periods", options, PERIOD_CHECKS);
  for (const key of ["time", "value"] as const) checkValue(key, options[key], is.name);
  const { error, frequency: range, peaks = 1, resolution = 10, maxFreqFactor = 1, nyquist = "average" } = options;
  const hasFloatingMean = (options.method ?? (error || range ? "floatingMean" : "classic")) === "floatingMean";
  if (error && !hasFloatingMean) throw failure("INVALID_ARGUMENT", "the classic method takes no errors");
  if (range) checkFrequencyRange(range);
  if (range && (options.maxFreqFactor ?? options.nyquist) !== undefined)
    throw failure("INVALID_ARGUMENT", "give a frequency range or a Nyquist frequency, not both");
  const nest = resolvePath(columns, options.time).nest?.name;
  const subColumn = (name: string): string => {
    const path = resolvePath(columns, name);
    if (path.nest && path.nest.name === nest) return path.column.name;
    throw failure(
      "INVALID_ARGUMENT",
      "times, values and errors must be in one nest; pack lists with nestLists or --nest",
      {
        column: name,
      },
    );
  };
  const kinds = ["period", "period_s_to_n", ...(hasFloatingMean ? ["period_power"] : [])];
  const outputs = Array.from({ length: peaks }, (_, peak) => kinds.map((kind) => `${kind}_${peak}`));
  for (const name of outputs.flat()) checkNewName(columns, name);
  const search = {
    time: subColumn(options.time),
    value: subColumn(options.value),
    error: error && subColumn(error),
    nest: nest as string,
    hasFloatingMean,
    minPoints: options.minPoints ?? (hasFloatingMean ? 5 : 50),
    resolution,
    range,
    maxFreqFactor,
    nyquistQuantile: typeof nyquist === "number" ? nyquist : nyquist === "median" ? 0.5 : undefined,
    outputs,
  };
  return { do: "periods", search };
}
