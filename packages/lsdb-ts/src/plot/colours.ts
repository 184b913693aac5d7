// Colour scales and their bars. Viridis is even to the eye, in grey too.
import { itemAt } from "@lsdb-ts/wasm";
import { ticks } from "d3-array";
import { interpolateViridis } from "d3-scale-chromatic";
import { element, INK, label, line, numberText } from "./svg.js";

const PALETTE = Array.from({ length: 256 }, (_, at) => interpolateViridis(at / 255));
const PACKED = Uint32Array.from(PALETTE, (colour) => Number.parseInt(`${colour.slice(1)}ff`, 16));
/** Values that span more than this factor get a logarithmic scale, if they may. */
const WIDE_RANGE = 30;

/** Okabe and Ito's colours, which people with any common colour blindness can tell apart. */
export const CATEGORY_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"] as const;

export function rangeOf(values: Iterable<number>): [low: number, high: number] | undefined {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (const value of values)
    if (Number.isFinite(value)) {
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  return low <= high ? [low, high] : undefined;
}

/** Drops the extreme values. A few cells that a survey's edge has cut would otherwise take most of the colours. */
function withoutOutliers(values: Iterable<number>): Float64Array {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return sorted.subarray(Math.floor(0.02 * sorted.length), Math.ceil(0.999 * sorted.length));
}

export class ColourScale {
  readonly #low: number;
  readonly #high: number;
  readonly #kind: "linear" | "log" | "whole";

  constructor(values: Iterable<number>, kind: "linear" | "log" | "whole") {
    const [low, high] = rangeOf(kind === "log" ? withoutOutliers(values) : values) ?? [0, 1];
    const spare = kind === "whole" ? 0.5 : low === high ? Math.abs(low) / 2 || 1 : 0;
    this.#low = low - spare;
    this.#high = high + spare;
    this.#kind = kind === "log" && !(low > 0 && high > WIDE_RANGE * low) ? "linear" : kind;
  }

  #fraction(value: number): number {
    const low = this.#low;
    const high = this.#high;
    const fraction = this.#kind === "log" ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
    return Math.min(Math.max(fraction, 0), 1);
  }

  css(value: number): string {
    return PALETTE[Math.round(255 * this.#fraction(value))] ?? "#999999";
  }

  /** Returns a value's colour as 0xRRGGBBAA. NaN is transparent. */
  packed(value: number): number {
    const fraction = this.#fraction(value);
    return Number.isNaN(fraction) ? 0 : itemAt(PACKED, Math.round(255 * fraction));
  }

  #ticks(): number[] {
    const low = this.#low;
    const high = this.#high;
    if (this.#kind !== "log")
      return ticks(low, high, 6).filter((tick) => this.#kind !== "whole" || Number.isInteger(tick));
    const decades = Array.from(
      { length: Math.ceil(Math.log10(high / low)) + 1 },
      (_, at) => 10 ** (Math.floor(Math.log10(low)) + at),
    );
    return decades
      .flatMap((decade) => (decades.length > 4 ? [decade] : [decade, 3 * decade]))
      .filter((tick) => tick >= low && tick <= high);
  }

  bar(title: string, x: number, y: number, width: number): string {
    const steps = this.#kind === "whole" ? this.#high - this.#low : 128;
    const fill = (at: number): string | undefined => PALETTE[Math.round((255 * (at + 0.5)) / steps)];
    const swatches = Array.from({ length: steps }, (_, at) =>
      element("rect", {
        x: x + (width * at) / steps,
        y,
        width: (width * (steps - at)) / steps,
        height: 12,
        fill: fill(at),
      }),
    );
    const marks = this.#ticks().map((tick) => {
      const at = x + width * this.#fraction(tick);
      return line(at, y + 12, at, y + 17) + label(numberText(tick), at, y + 31);
    });
    return [
      ...swatches,
      element("rect", { x, y, width, height: 12, fill: "none", stroke: INK }),
      ...marks,
      label(title, x + width / 2, y + 50),
    ].join("");
  }
}
