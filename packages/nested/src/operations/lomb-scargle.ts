// The periodogram of one light curve that is given as arrays, and the false-alarm probabilities of its peaks.
import { checkOptions, checkValue, failure, is, type Kernels } from "@lsdb-ts/wasm";
import { withKernels } from "../block/bridge.js";
import { isFraction } from "../steps/description.js";
import {
  checkFrequencyRange,
  type FrequencyRange,
  MODEL_CHECKS,
  type ModelOptions,
  modelOf,
} from "../steps/periods.js";

const MAX_FREQUENCIES = 2 ** 24;

type Numbers = ArrayLike<number | bigint | null>;

export interface LombScargleOptions extends ModelOptions {
  readonly frequency: Required<FrequencyRange>;
  /** Each point's weight is the inverse square of this. */
  readonly errors?: Numbers;
  /** Each point's band, for a fit to several. */
  readonly bands?: ArrayLike<unknown>;
}

export interface Periodogram {
  readonly frequency: Float64Array;
  /** The share of the variance that the fit at each frequency explains. */
  readonly power: Float64Array;
}

const isArray = is.custom("an array", (value) => typeof value === "object");

function curveOf(
  wasm: Kernels,
  times: Numbers,
  values: Numbers,
  { errors = new Float64Array(times?.length).fill(1), bands }: Pick<LombScargleOptions, "errors" | "bands">,
): InstanceType<Kernels["LightCurve"]> {
  const isAsLong = (given: unknown): boolean =>
    typeof given === "object" && (given as Numbers | null)?.length === (times?.length ?? -1);
  const floats = (name: string, given: Numbers): Float64Array => {
    checkValue(name, given, is.custom("numbers, one for each time", isAsLong));
    return Float64Array.from(given, (value) => Number(value ?? Number.NaN));
  };
  const points = [floats("the times", times), floats("the values", values), floats("errors", errors)] as const;
  if (!bands) return new wasm.LightCurve(...points);
  checkValue("bands", bands, is.custom("a band for each time", isAsLong));
  const distinct = [...new Set(Array.from(bands))];
  const numbers = Float64Array.from(bands, (band) => (band === null ? Number.NaN : distinct.indexOf(band)));
  return new wasm.LightCurve(...points, numbers);
}

/**
 * Returns the whole floating-mean periodogram of one light curve, by the exact sum. Points with a null or NaN are left
 * out.
 */
export function lombScargle(times: Numbers, values: Numbers, options: LombScargleOptions): Periodogram {
  checkOptions("lombScargle", options, { ...MODEL_CHECKS, frequency: is.record, errors: isArray, bands: isArray });
  const { frequency: range } = options;
  checkFrequencyRange(range);
  checkValue("the frequencies' step", range.step, is.positive);
  const count = Math.floor(((range.max - range.min) / range.step) * (1 + 1e-12)) + 1;
  if (count > MAX_FREQUENCIES)
    throw failure("INVALID_ARGUMENT", `that is ${count} frequencies, and the most is ${MAX_FREQUENCIES}`);
  const model = JSON.stringify(modelOf(options, options.bands !== undefined, true));
  return {
    frequency: Float64Array.from({ length: count }, (_, k) => range.min + k * range.step),
    power: withKernels((wasm) => {
      using curve = curveOf(wasm, times, values, options);
      return curve.powers(model, range.min, range.step, count);
    }),
  };
}

/** The light curve that was searched with one sine, and how far. Its values play no part. */
export interface FalseAlarmOptions {
  readonly times: Numbers;
  readonly errors?: Numbers;
  /** The highest frequency of the search. */
  readonly maxFrequency: number;
}

function falseAlarm(call: string, given: number, options: FalseAlarmOptions, isInverse: boolean): number {
  checkOptions(call, options, { times: isArray, errors: isArray, maxFrequency: is.positive });
  checkValue(isInverse ? "the probability" : "the power", given, isFraction);
  checkValue("maxFrequency", options.maxFrequency, is.positive);
  return withKernels((wasm) => {
    // The times stand in for the values, which need only vary.
    using curve = curveOf(wasm, options.times, options.times, options);
    return curve.falseAlarm(given, options.maxFrequency, isInverse);
  });
}

/** Returns the chance that noise alone gives a peak of this power or more, by Baluev's (2008) bound. */
export function falseAlarmProbability(power: number, options: FalseAlarmOptions): number {
  return falseAlarm("falseAlarmProbability", power, options, false);
}

/** Returns the power that noise alone reaches with this probability. */
export function falseAlarmLevel(probability: number, options: FalseAlarmOptions): number {
  return falseAlarm("falseAlarmLevel", probability, options, true);
}
