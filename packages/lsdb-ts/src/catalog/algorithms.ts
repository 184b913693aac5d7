// Matching by a rule of the user's own.
import { NestedFrame } from "@lsdb-ts/nested";
import { columnsOf, takeOrNull } from "@lsdb-ts/nested/internal";
import { parseType } from "@lsdb-ts/nested/steps";
import { asNumber, checkOptions, checkValue, failure, is } from "@lsdb-ts/wasm";
import { register } from "../engine/callbacks.js";
import type { CallPlan } from "../operators/call/node.js";
import { alignedPartitions, flatLayout } from "../operators/pairing/layout.js";
import { renamers } from "../operators/pairing/suffixes.js";
import { type HealpixPixel, INDEX_COLUMN } from "../sky/pixel.js";
import {
  type BuiltInMatchOptions,
  checkSides,
  crossmatched,
  MATCH_CHECKS,
  type MatchOptions,
  matchName,
  namingOf,
  SUFFIX_CHECKS,
  type SuffixOptions,
} from "./crossmatch.js";
import { type CatalogState, combined, type HasState } from "./state.js";

/** `Table` is the class `Catalog`, which is built on this file. */
export interface AlgorithmArgs<Table> {
  readonly left: NestedFrame;
  /** Every right row within the algorithm's radius of a left row, and some more. */
  readonly right: NestedFrame;
  readonly leftPixel: HealpixPixel;
  readonly rightPixel: HealpixPixel;
  readonly leftCatalog: Table;
  readonly rightCatalog: Table;
}

/** One entry for each pair, in all three. */
export interface CrossmatchPairs {
  readonly left: ArrayLike<number>;
  readonly right: ArrayLike<number>;
  readonly extras?: Readonly<Record<string, ArrayLike<unknown>>>;
}

export interface MatchAlgorithm<Table, Args = AlgorithmArgs<Table>> {
  /** No pair may be farther apart than this. It decides which right rows are offered. */
  readonly radiusArcsec: number;
  /** The types of the columns that it adds, by name. */
  readonly extraColumns?: Readonly<Record<string, string>>;
  /** Called once, before anything is read. Throw to refuse the catalogs. */
  validate?(left: Table, right: Table): void;
  /** Gives the pairs as positions in the two frames. It is called for batches of left rows. */
  performCrossmatch(args: Args): CrossmatchPairs | Promise<CrossmatchPairs>;
}

type KdTreeOptions = Pick<MatchOptions, "nNeighbors" | "radiusArcsec" | "minRadiusArcsec">;

/** The built-in match, for code that names its algorithm. */
export class KdTreeCrossmatch {
  readonly options: KdTreeOptions;

  constructor(options: KdTreeOptions = {}) {
    const { nNeighbors, radiusArcsec, minRadiusArcsec } = MATCH_CHECKS;
    checkOptions("KdTreeCrossmatch", options, { nNeighbors, radiusArcsec, minRadiusArcsec });
    this.options = { ...options };
  }
}

function pairedFrame(
  { left, right }: AlgorithmArgs<unknown>,
  pairs: CrossmatchPairs,
  types: Readonly<Record<string, string>>,
  keepsUnmatched: boolean,
): NestedFrame[] {
  const lengths = [pairs?.left, pairs?.right, ...Object.keys(types).map((name) => pairs?.extras?.[name])].map(
    (list) => list?.length,
  );
  if (lengths.some((length) => length === undefined || length !== lengths[0])) {
    throw failure(
      "USER_FUNCTION",
      "performCrossmatch must return left, right and each of its extra columns, all equally long",
    );
  }
  const leftRows = Array.from(pairs.left, asNumber);
  const matched = new Set(leftRows);
  const unmatched = keepsUnmatched
    ? Array.from({ length: left.length }, (_, row) => row).filter((row) => !matched.has(row))
    : [];
  const entries = [
    ...leftRows.map((row, pair) => ({ row, pair })),
    ...unmatched.map((row) => ({ row, pair: null })),
  ].sort((a, b) => a.row - b.row);
  const chosen = entries.map(({ pair }) => pair);
  const extras = NestedFrame.fromColumns(pairs.extras ?? {}, { types });
  return [
    left.take(entries.map(({ row }) => row)),
    takeOrNull(right.take(pairs.right).drop(INDEX_COLUMN), chosen),
    takeOrNull(extras, chosen),
  ];
}

function customMatch<Table extends HasState>(
  leftCatalog: Table,
  rightCatalog: Table,
  algorithm: MatchAlgorithm<Table>,
  options: BuiltInMatchOptions,
): CatalogState {
  const left = leftCatalog.state;
  const right = rightCatalog.state;
  const { outputCatalogName, requireRightMargin } = MATCH_CHECKS;
  checkOptions<Pick<BuiltInMatchOptions, "outputCatalogName" | "requireRightMargin" | "how" | keyof SuffixOptions>>(
    "crossmatch with an algorithm",
    options,
    {
      ...SUFFIX_CHECKS,
      outputCatalogName,
      requireRightMargin,
      how: is.oneOf("inner", "left"),
    },
  );
  checkValue("the algorithm's performCrossmatch", algorithm?.performCrossmatch, is.callable);
  checkValue("the algorithm's radiusArcsec", algorithm.radiusArcsec, is.positive);
  checkSides(left, right, options);
  algorithm.validate?.(leftCatalog, rightCatalog);
  const { radiusArcsec, extraColumns: types = {} } = algorithm;
  const rename = renamers(left.plan.columns, right.plan.columns, Object.keys(types), namingOf(left, right, options));
  const layout = flatLayout(left.plan, right.plan.columns, false, rename);
  const columns = [
    ...layout.columns,
    ...Object.entries(types).map(([name, type]) => ({ name, type: parseType(type, name) })),
  ];
  const callback = register(async (frames, pixels) => {
    const [own, others] = frames as [NestedFrame, NestedFrame];
    const [leftPixel, rightPixel] = pixels as [HealpixPixel, HealpixPixel];
    const args = {
      left: own,
      right: others,
      leftPixel: { ...leftPixel },
      rightPixel: { ...rightPixel },
      leftCatalog,
      rightCatalog,
    };
    const [lefts, rights, extras] = pairedFrame(
      args,
      await algorithm.performCrossmatch(args),
      types,
      options.how === "left",
    ) as [NestedFrame, NestedFrame, NestedFrame];
    const named = lefts
      .rename((name) => (name === INDEX_COLUMN ? name : rename.left(name)))
      .resetIndex()
      .join(rights.rename(rename.right));
    return columnsOf(extras).length > 0 ? named.join(extras) : named;
  });
  const partitions = alignedPartitions(left.plan, right.plan, options.how === "left" ? undefined : radiusArcsec);
  const plan: CallPlan = {
    op: "call",
    input: left.plan,
    other: right.plan,
    callback,
    isWhole: false,
    nearbyArcsec: radiusArcsec,
    columns,
    coordinates: layout.coordinates,
    partitions,
  };
  return combined(matchName(left, right, options), left, right, plan);
}

type AlgorithmChoice<Table> = MatchAlgorithm<Table> | (new () => MatchAlgorithm<Table>) | KdTreeCrossmatch | "kd_tree";

export function matchedBy<Table extends HasState>(
  left: Table,
  right: Table,
  given: BuiltInMatchOptions & { readonly algorithm?: AlgorithmChoice<Table> },
): CatalogState {
  checkValue("the options of crossmatch", given, is.record);
  const { algorithm = "kd_tree", ...options } = given;
  if (algorithm === "kd_tree") return crossmatched(left.state, right.state, options);
  if (!(algorithm instanceof KdTreeCrossmatch))
    return customMatch(left, right, typeof algorithm === "function" ? new algorithm() : algorithm, options);
  if ([options.nNeighbors, options.radiusArcsec, options.minRadiusArcsec].some((value) => value !== undefined)) {
    throw failure("INVALID_ARGUMENT", "give the radii and neighbours to the algorithm or to crossmatch, not both");
  }
  return crossmatched(left.state, right.state, { ...options, ...algorithm.options });
}
