import { checkOptions, checkValue, is } from "@lsdb-ts/wasm";
import { type Block, beside } from "./block/block.js";
import { columnOf } from "./block/build.js";
import { NestedFrame } from "./frame.js";
import { nestFromOffsets } from "./operations/nesting.js";
import { isSeed, seededRandom } from "./random.js";

export interface GenerateDataOptions {
  /** The same seed always gives the same frame. */
  readonly seed?: number;
}

/** The number of elements in each row, for one nest named "nested", or for several by name. */
export type LayerSizes = number | Readonly<Record<string, number>>;

function uniform(random: () => number, name: string, length: number, top: number): Block {
  return columnOf(
    name,
    new Float64Array(length).map(() => random() * top),
  );
}

/**
 * Returns made-up light curves to try things on: base columns `a` and `b`, and nests of `t`, `flux`, `flux_error` and
 * `band`.
 *
 * @example
 * ```js
 * import { generateData } from "@lsdb-ts/nested";
 *
 * const curves = generateData(10, 100, { seed: 1 });
 * curves.length; // => 10
 * curves.get("nested.flux").length; // => 1000
 * ```
 */
export function generateData(nBase: number, nLayer: LayerSizes, options: GenerateDataOptions = {}): NestedFrame {
  checkValue("nBase", nBase, is.integer(0));
  checkValue("nLayer", nLayer, is.either(is.integer(0), is.record));
  checkOptions("generateData", options, { seed: isSeed });
  const random = seededRandom(options.seed);
  const base = [uniform(random, "a", nBase, 1), uniform(random, "b", nBase, 2)];
  const nests = Object.entries(typeof nLayer === "number" ? { nested: nLayer } : nLayer).map(([name, size]) => {
    checkValue(`the size of "${name}"`, size, is.integer(0));
    const length = nBase * size;
    const measured = [
      uniform(random, "t", length, 20),
      uniform(random, "flux", length, 100),
      columnOf("flux_error", new Float64Array(length).fill(1)),
    ];
    const band = columnOf(
      "band",
      Array.from({ length }, () => (random() < 0.5 ? "r" : "g")),
      "Utf8",
    );
    return nestFromOffsets(
      beside(...measured, band),
      new Uint32Array(nBase + 1).map((_, row) => row * size),
      name,
    );
  });
  return new NestedFrame({ block: beside(...base, ...nests) });
}
