// Histograms, as one or two groupings: of all the rows to find their range, and then by bin.
import { checkOptions, failure, is, itemAt } from "@lsdb-ts/wasm";
import { type Code, call, constant, nestOf } from "../expression/program.js";
import type { Scope } from "../expression/terms.js";
import type { ExpressionOptions } from "./builders.js";
import { type Aggregate, codeOf, type Grouping, grouping } from "./grouping.js";

/** A number of even bins, or their ascending edges. */
export type Bins = number | ArrayLike<number>;

export type BinRange = readonly [low: number, high: number];

export interface HistogramOptions extends ExpressionOptions {
  /** The default is 10. */
  readonly bins?: Bins;
  /** The default is from the least finite value to the greatest, which takes one more pass over the rows. */
  readonly range?: BinRange;
  /** A column or an expression to sum in place of counting. */
  readonly weights?: string;
}

export interface Histogram2dOptions extends Omit<HistogramOptions, "bins" | "range"> {
  /** One number for both axes, or the bins of each. The default is 10. */
  readonly bins?: number | readonly [x: Bins, y: Bins];
  readonly range?: readonly [x: BinRange, y: BinRange];
}

/** A bin includes its lower edge, and the last one its upper edge too. */
export interface Histogram {
  readonly edges: Float64Array;
  readonly counts: Float64Array;
}

export interface Histogram2d {
  readonly xEdges: Float64Array;
  readonly yEdges: Float64Array;
  /** `counts[i][j]` is of bin `i` in x and bin `j` in y. */
  readonly counts: Float64Array[];
}

/** Work that yields each grouping that it needs, and is given back that grouping's columns as plain values. */
export type Summarising<Result> = Generator<Grouping, Result, readonly (readonly unknown[])[]>;

const MOST_BINS = 100_000;
const MOST_CELLS = 2 ** 24;

const isEdges = (value: unknown): boolean => {
  const edges = is.list.test(value) ? [...(value as Iterable<number>)] : [];
  const ascends = edges.every((edge, at) => typeof edge === "number" && (at === 0 || edge > itemAt(edges, at - 1)));
  return ascends && edges.length >= 2 && edges.length <= MOST_BINS + 1;
};
const isBins = is.either(is.integer(1, MOST_BINS), is.custom("ascending edges", isEdges));
const isRange = is.custom(
  "a low number and a higher one",
  (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isFinite) && isEdges(value),
);

function pairOf({ expected, test }: typeof isBins): typeof isBins {
  const isPair = (value: unknown): boolean => Array.isArray(value) && value.length === 2 && value.every(test);
  return is.custom(`a pair, of which each is ${expected}`, isPair);
}

interface Axis {
  readonly code: Code;
  readonly bins: Bins;
  readonly range?: BinRange;
}

/** As in NumPy, no values give the range from 0 to 1, and one value a range of 1 around it. */
function rangeBetween(least: unknown, most: unknown): BinRange {
  if (typeof least !== "number" || typeof most !== "number") return [0, 1];
  return least < most ? [least, most] : [least - 0.5, most + 0.5];
}

function evenEdges(count: number, [low, high]: BinRange): Float64Array {
  const step = (high - low) / count;
  const edges = Float64Array.from({ length: count + 1 }, (_, at) => (at === count ? high : low + at * step));
  if (isEdges(edges)) return edges;
  throw failure("INVALID_ARGUMENT", `the range from ${low} to ${high} cannot be cut into ${count} bins`);
}

function* edgesOf({ columns }: Scope, axes: readonly Axis[]): Summarising<Float64Array[]> {
  const open = axes.filter(({ bins, range }) => typeof bins === "number" && !range);
  const bounds = open.flatMap(({ code }, at) =>
    (["min", "max"] as const).map((statistic) => ({
      name: `${statistic} ${at}`,
      statistic,
      operands: [call("finite", call("float", code))],
    })),
  );
  const found: unknown[] = [];
  // Each axis may be on its own layer, so each has its own pass unless they are on the same one.
  const isMixed = new Set(open.map(({ code }) => nestOf(code))).size > 1;
  for (const some of isMixed ? [bounds.slice(0, 2), bounds.slice(2)] : [bounds])
    if (some.length > 0) found.push(...(yield grouping(columns, [], some)).flat());
  return axes.map((axis) => {
    const { bins, range } = axis;
    const at = 2 * open.indexOf(axis);
    return typeof bins === "number"
      ? evenEdges(bins, range ?? rangeBetween(found[at], found[at + 1]))
      : Float64Array.from(bins);
  });
}

/** Returns each axis's edges, and the counts with the last axis varying fastest. */
function* countsOf(scope: Scope, axes: readonly Axis[], weights?: string): Summarising<[Float64Array[], Float64Array]> {
  const operands = weights === undefined ? [] : [call("float", codeOf(weights, scope))];
  const edges = yield* edgesOf(scope, axes);
  const cells = edges.reduce((product, own) => product * (own.length - 1), 1);
  if (cells > MOST_CELLS) throw failure("INVALID_ARGUMENT", `that is ${cells} bins, and the most is ${MOST_CELLS}`);
  const keys = axes.map(({ code }, at) => ({
    name: `bin ${at}`,
    code: [
      ...code,
      ...Array.from(itemAt(edges, at), constant).flat(),
      { op: "call", name: "bin", arity: itemAt(edges, at).length + 1 } as const,
    ],
  }));
  const total: Aggregate = { name: "total", statistic: weights === undefined ? "size" : "sum", operands };
  const found = yield grouping(scope.columns, keys, [total]);
  const counts = new Float64Array(cells);
  for (const [row, amount] of itemAt(found, axes.length).entries()) {
    const bins = found.slice(0, axes.length).map((column) => column[row]);
    if (bins.includes(null)) continue;
    counts[bins.reduce((cell: number, bin, at) => cell * (itemAt(edges, at).length - 1) + Number(bin), 0)] =
      Number(amount);
  }
  return [edges, counts];
}

const COMMON_CHECKS = { weights: is.name, params: is.record };

export function* histogram(given: Scope, values: string, options: HistogramOptions): Summarising<Histogram> {
  checkOptions("histogram", options, { ...COMMON_CHECKS, bins: isBins, range: isRange });
  const { bins = 10, range, weights, params } = options;
  const scope = { ...given, params };
  const [edges, counts] = yield* countsOf(scope, [{ code: codeOf(values, scope), bins, range }], weights);
  return { edges: itemAt(edges, 0), counts };
}

export function* histogram2d(
  given: Scope,
  x: string,
  y: string,
  options: Histogram2dOptions,
): Summarising<Histogram2d> {
  const bothBins = is.either(is.integer(1, MOST_BINS), pairOf(isBins));
  checkOptions("histogram2d", options, { ...COMMON_CHECKS, bins: bothBins, range: pairOf(isRange) });
  const { bins = 10, range, weights, params } = options;
  const scope = { ...given, params };
  const axes = [x, y].map((source, at) => ({
    code: codeOf(source, scope),
    bins: typeof bins === "number" ? bins : itemAt(bins, at),
    range: range?.[at],
  }));
  const [edges, cells] = yield* countsOf(scope, axes, weights);
  const xEdges = itemAt(edges, 0);
  const yEdges = itemAt(edges, 1);
  const width = yEdges.length - 1;
  const counts = Array.from({ length: xEdges.length - 1 }, (_, at) => cells.slice(at * width, (at + 1) * width));
  return { xEdges, yEdges, counts };
}
