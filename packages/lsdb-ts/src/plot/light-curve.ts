import type { NestedFrame } from "@lsdb-ts/nested";
import { columnsOf } from "@lsdb-ts/nested/internal";
import { checkOptions, failure, formatCount, is, itemAt, namesOf } from "@lsdb-ts/wasm";
import { CHART, chart } from "./axes.js";
import { CATEGORY_COLOURS, rangeOf } from "./colours.js";
import type { Plot } from "./plot.js";
import { element, label, line, numberText } from "./svg.js";
import { numbersIn, withUnit } from "./values.js";

const MAX_BANDS = 16;

export interface LightCurveOptions {
  readonly title?: string;
  /** The column of times. It and the next three are found by their usual names if they are not given. */
  readonly time?: string;
  readonly value?: string;
  readonly error?: string;
  readonly band?: string;
  /** Folds the curve, with phase 0 at its first point, and shows two cycles. */
  readonly period?: number;
}

function padded([low, high]: readonly [number, number]): [number, number] {
  const pad = 0.05 * (high - low) || 1;
  return [low - pad, high + pad];
}

/** Plots a light curve. `curve` is one row's nest, as `frame.row(0).lc` gives it. Magnitudes grow downwards. */
export function plotLightCurve(curve: NestedFrame, options: LightCurveOptions = {}): Plot {
  const columns = columnsOf(curve, "the light curve");
  checkOptions("plotLightCurve", options, {
    title: is.text,
    time: is.name,
    value: is.name,
    error: is.name,
    band: is.name,
    period: is.positive,
  });
  const named = (pattern: RegExp): string | undefined => namesOf(columns).find((name) => pattern.test(name));
  const {
    time = named(/^(t|time|lambda|wavelength)$|jd/i),
    value = named(/^(?!.*err).*(mag|flux)/i),
    band = named(/band|filter|^fid$/i),
    period,
  } = options;
  if (!time || !value)
    throw failure("UNKNOWN_COLUMN", `name the time and the value among the columns ${namesOf(columns).join(", ")}`);
  const error =
    options.error ??
    namesOf(columns).find(
      (name) => name.toLowerCase().replace(/_?err(or)?|^e_/, "") === value.toLowerCase() && name !== value,
    );
  const times = numbersIn(curve, time);
  const values = numbersIn(curve, value);
  const errors = error ? numbersIn(curve, error) : undefined;
  const bands = band ? curve.get(band).toArray().map(String) : [];
  const rows = [...times.keys()].filter((row) => Number.isFinite(itemAt(times, row) + itemAt(values, row)));
  const spread = (row: number): number => {
    const size = errors ? Math.abs(itemAt(errors, row)) : 0;
    return Number.isFinite(size) ? size : 0;
  };
  const span = rangeOf(rows.map((row) => itemAt(times, row))) ?? ([0, 1] as const);
  const barEnds = rows.flatMap((row) => [-1, 1].map((sign) => itemAt(values, row) + sign * spread(row)));
  const heights = rangeOf(barEnds) ?? ([0, 1] as const);
  const kinds = [...new Set(bands)].sort();
  const colourOf = (kind?: string): string =>
    CATEGORY_COLOURS[Math.max(kinds.indexOf(kind ?? ""), 0) % CATEGORY_COLOURS.length] ?? "";
  const across = period
    ? { title: `Phase, at a period of ${numberText(Number(period.toPrecision(7)))}`, range: [0, 2] as const }
    : { title: withUnit(curve, time), range: padded(span) };
  const [low, high] = padded(heights);
  const up = {
    title: withUnit(curve, value),
    range: /mag/i.test(value) ? ([high, low] as const) : ([low, high] as const),
  };
  return chart(options.title ?? `${formatCount(rows.length)} points`, across, up, (x, y) => {
    const marks = rows.flatMap((row) => {
      const when = itemAt(times, row);
      const height = itemAt(values, row);
      const colour = colourOf(bands[row]);
      return (period ? [0, 1].map((cycle) => cycle + (((when - span[0]) / period) % 1)) : [when]).map((at) => {
        const bar =
          spread(row) > 0
            ? line(x(at), y(height - spread(row)), x(at), y(height + spread(row)), { stroke: colour, opacity: 0.45 })
            : "";
        return bar + element("circle", { cx: x(at), cy: y(height), r: rows.length > 2000 ? 1 : 2.4, fill: colour });
      });
    });
    const left = CHART.x + CHART.width + 16;
    const top = CHART.y + 10;
    const legend = kinds
      .slice(0, MAX_BANDS)
      .map(
        (kind, at) =>
          element("circle", { cx: left, cy: top + 20 * at, r: 4, fill: colourOf(kind) }) +
          label(kind, left + 10, top + 20 * at + 4, "start"),
      );
    return [...marks, ...legend];
  });
}
