// Histograms, and the range of values that a selection keeps.
import { checkValue, failure, is, itemAt } from "@lsdb-ts/wasm";
import { roundHalfEven } from "./levels.js";
import type { Extremes } from "./stages.js";

export interface Histogram {
  readonly hist: number[];
  readonly edges: number[];
  /** Every row that was looked at, whether or not it is in a bin. */
  readonly nTotal: number;
}

export type Window = readonly [min: number, max: number];
export type RangeMode = "complete" | "hist_peak";

export const isBinCount = is.integer(1, 2 ** 24);

export function checkWindow([min, max]: Window, name: string): Window {
  if (Number.isFinite(min) && Number.isFinite(max) && min < max) return [min, max];
  throw failure(
    "INVALID_ARGUMENT",
    `the window of ${name} would run from ${min} to ${max}, which holds nothing; check its bounds`,
  );
}

export function binEdges(window: Window, bins: number, name: string): Float64Array {
  checkValue("the number of bins", bins, isBinCount);
  const [min, max] = checkWindow(window, name);
  return Float64Array.from({ length: bins + 1 }, (_, at) => (at === bins ? max : min + at * ((max - min) / bins)));
}

export function peakOf({ hist, edges, nTotal }: Histogram, decimals: number, name: string): number {
  if (nTotal === 0) throw failure("INVALID_DATA", `there are no rows in which to find the peak of ${name}`);
  const fullest = hist.reduce((best, count, at) => (count > itemAt(hist, best) ? at : best), 0);
  return roundHalfEven((itemAt(edges, fullest) + itemAt(edges, fullest + 1)) / 2, decimals);
}

export interface Bounds {
  readonly mode: RangeMode;
  readonly min?: number;
  readonly max?: number;
  /** Where the peak is sought on a side that has no bound. By default, the extremes. */
  readonly search?: Window;
}

export async function windowOf(
  [count, low, high]: Extremes,
  { mode, min, max, search = [low, high] }: Bounds,
  name: string,
  peak: (within: Window) => Promise<number>,
): Promise<Window> {
  if (!(Number.isFinite(low) && Number.isFinite(high) && low < high))
    throw failure(
      "INVALID_DATA",
      count === 0 ? `${name} has no numbers` : `${name} runs from ${low} to ${high}, but must be finite and vary`,
    );
  if (mode === "complete" || (min !== undefined && max !== undefined))
    return checkWindow([min ?? low, max ?? high], name);
  const found = await peak(checkWindow([min ?? search[0], max ?? search[1]], name));
  return checkWindow(max === undefined ? [min ?? Math.max(low, search[0]), found] : [found, max], name);
}
