import { checkOptions, formatCount, is } from "@lsdb-ts/wasm";
import { nice } from "d3-array";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import { sum } from "../pipelines/selection/density.js";
import { survey } from "../pipelines/selection/rows.js";
import { widened } from "../pipelines/selection/stages.js";
import { rowsOf, type Table } from "../pipelines/selection/tables.js";
import { binEdges } from "../pipelines/selection/window.js";
import { chart } from "./axes.js";
import { CATEGORY_COLOURS } from "./colours.js";
import type { Plot } from "./plot.js";
import { element } from "./svg.js";

export interface DistancePlotOptions extends RunOptions {
  readonly title?: string;
  /** The column of distances. The default is "_dist_arcsec". */
  readonly column?: string;
  /** The number of bins. The default is 50. */
  readonly bins?: number;
  /** The end of the last bin, which by default is just past the largest distance. Giving it saves a pass. */
  readonly maxArcsec?: number;
}

/** Plots a histogram of a match's distances. True pairs crowd near 0, while chance ones grow with distance. */
export async function plotDistances(pairs: Table, options: DistancePlotOptions = {}): Promise<Plot> {
  checkOptions("plotDistances", options, {
    ...RUN_CHECKS,
    title: is.text,
    column: is.name,
    bins: is.integer(1, 1000),
    maxArcsec: is.positive,
  });
  const { column = "_dist_arcsec", bins = 50 } = options;
  await using rows = await rowsOf(pairs, [column], options);
  const largest = async (): Promise<number> =>
    widened((await survey(rows, "measuring", { extremesOf: [column] }, options)).extremes[0])[2];
  const range = [0, options.maxArcsec ?? nice(0, Math.max(await largest(), 0) || 1, 5)[1]] as const;
  const edges = binEdges(range, bins, column);
  const { hist } = await survey(rows, "counting", { binning: { column, edges } }, options);
  const up = { title: "Pairs in each bin", range: [0, 1.05 * Math.max(...hist, 1)], isWhole: true } as const;
  return chart(options.title ?? `${formatCount(sum(hist))} pairs`, { title: "Distance (arcsec)", range }, up, (x, y) =>
    Array.from(hist, (count, at) => {
      const [left = 0, right = 0] = edges.subarray(at, at + 2);
      return element("rect", {
        x: x(left),
        y: y(count),
        width: x(right) - x(left),
        height: y(0) - y(count),
        fill: CATEGORY_COLOURS[0],
        stroke: "#fff",
        "stroke-width": 0.4,
      });
    }),
  );
}
