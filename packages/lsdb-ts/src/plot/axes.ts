// A chart's frame, with two linear axes.
import { tickStep, ticks } from "d3-array";
import { Plot } from "./plot.js";
import { element, figure, INK, label, line, numberText, uprightLabel } from "./svg.js";

export const CHART = { x: 92, y: 44, width: 600, height: 340 } as const;

export interface Axis {
  readonly title: string;
  /** The axis's range, from left to right or from bottom to top. */
  readonly range: readonly [from: number, to: number];
  readonly isWhole?: boolean;
}

export type Scale = (value: number) => number;

/** Formats a tick. All the ticks of an axis have the same number of decimals. */
function tickText({ range, isWhole }: Axis, tick: number): string {
  const decimals = -Math.floor(Math.log10(Math.abs(tickStep(...range, 6))));
  return isWhole || decimals < 1 || decimals > 6 ? numberText(tick) : tick.toFixed(decimals).replace("-", "−");
}

export function chart(title: string, across: Axis, up: Axis, draw: (x: Scale, y: Scale) => readonly string[]): Plot {
  const fraction = ({ range: [from, to] }: Axis, value: number): number => (value - from) / (to - from);
  const x: Scale = (value) => CHART.x + CHART.width * fraction(across, value);
  const y: Scale = (value) => CHART.y + CHART.height * (1 - fraction(up, value));
  const right = CHART.x + CHART.width;
  const bottom = CHART.y + CHART.height;
  const ticksOf = ({ range, isWhole }: Axis): number[] =>
    ticks(...range, 6).filter((tick) => !isWhole || Number.isInteger(tick));
  return new Plot(
    figure(right + 100, bottom + 54, title, [
      ...ticksOf(up).map(
        (tick) =>
          line(CHART.x, y(tick), right, y(tick), { stroke: "#e3e6ea" }) +
          line(CHART.x - 5, y(tick), CHART.x, y(tick)) +
          label(tickText(up, tick), CHART.x - 8, y(tick) + 4, "end"),
      ),
      ...ticksOf(across).map(
        (tick) => line(x(tick), bottom, x(tick), bottom + 5) + label(tickText(across, tick), x(tick), bottom + 20),
      ),
      draw(x, y).join(""),
      element("rect", { ...CHART, fill: "none", stroke: INK }),
      label(across.title, CHART.x + CHART.width / 2, bottom + 42),
      uprightLabel(up.title, 22, CHART.y + CHART.height / 2),
    ]),
  );
}
