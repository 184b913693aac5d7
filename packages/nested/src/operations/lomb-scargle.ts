import { checkOptions, checkValue, failure, is } from "@lsdb-ts/wasm";
import { withKernels } from "../block/bridge.js";
import { checkFrequencyRange, type FrequencyRange } from "../steps/periods.js";

const MAX_FREQUENCIES = 2 ** 24;

type Numbers = ArrayLike<number | bigint | null>;

export interface LombScargleOptions {
  readonly frequency: Required<FrequencyRange>;
  /** Each point's weight is the inverse square of this. */
  readonly errors?: Numbers;
}

export interface Periodogram {
  readonly frequency: Float64Array;
  /** The share of the variance that a sine of each frequency explains. */
  readonly power: Float64Array;
}

/**
 * Returns the whole floating-mean periodogram of one light curve, by the exact sum. Points with a null or NaN are left
 * out.
 */
export function lombScargle(times: Numbers, values: Numbers, options: LombScargleOptions): Periodogram {
  checkOptions("lombScargle", options, {
    frequency: is.record,
    errors: is.custom("numbers", (value) => typeof value === "object"),
  });
  const { frequency: range, errors = new Float64Array(times?.length).fill(1) } = options;
  checkFrequencyRange(range);
  checkValue("the frequencies' step", range.step, is.positive);
  const count = Math.floor(((range.max - range.min) / range.step) * (1 + 1e-12)) + 1;
  if (count > MAX_FREQUENCIES)
    throw failure("INVALID_ARGUMENT", `that is ${count} frequencies, and the most is ${MAX_FREQUENCIES}`);
  const isNumbers = is.custom(
    "numbers, one for each time",
    (given) => typeof given === "object" && (given as Numbers | null)?.length === (times?.length ?? -1),
  );
  const floats = (name: string, given: Numbers): Float64Array => {
    checkValue(name, given, isNumbers);
    return Float64Array.from(given, (value) => Number(value ?? Number.NaN));
  };
  const points = [floats("the times", times), floats("the values", values), floats("errors", errors)] as const;
  return {
    frequency: Float64Array.from({ length: count }, (_, k) => range.min + k * range.step),
    power: withKernels((wasm) => wasm.exactPowers(...points, range.min, range.step, count)),
  };
}
