import { checkNewName } from "@lsdb-ts/nested/steps";
import { checkOptions, failure, is, itemAt, namesOf, type OptionChecks, warnOnConsole } from "@lsdb-ts/wasm";
import { arcsecScale, masPerYearScale } from "../formats/meaning/units.js";
import { hasSameRows, type MatchKind, planCrossmatch } from "../operators/crossmatch/kinds.js";
import { type Match, matchPlan } from "../operators/crossmatch/node.js";
import type { GroupsPlan } from "../operators/groups/node.js";
import { nestedLayout } from "../operators/pairing/layout.js";
import { defaultSuffixes, type Naming, type SuffixMethod } from "../operators/pairing/suffixes.js";
import { loadedCoordinates } from "../plan/plan.js";
import { chiSquareAt, constantSigma, errorSpecsOf, isOpenShare, type PositionError } from "./position-errors.js";
import { type CatalogState, combined } from "./state.js";
import { numericColumn } from "./transforms.js";

export interface ProperMotion {
  /** Left columns in the unit that they declare, or else in mas/yr. The first is already multiplied by cos Dec. A row with null motion stays put. */
  readonly pmra: string;
  readonly pmdec: string;
  /** In years, such as 2016. */
  readonly leftEpoch: number;
  readonly rightEpoch: number;
}

export interface MatchOptions {
  /** The most right rows to pair with each left row, nearest first. By default 1. */
  readonly nNeighbors?: number;
  /** Pairs are closer than this. By default 1; with `radiusColumn`, it caps the rows' own radii. */
  readonly radiusArcsec?: number;
  /** If above 0, pairs are farther apart than this; closer rows do not count as neighbours. */
  readonly minRadiusArcsec?: number;
  /** A left column that gives each row its own radius, in the unit that it declares or else in arcseconds. */
  readonly radiusColumn?: string;
  /**
   * The left and right errors of position. With these, a pair is kept only if it agrees within them, pairs are ranked by
   * χ², and that is added as `_chi2`. Errors in columns need a radius to search; constant ones imply it.
   */
  readonly errors?: readonly PositionError[];
  /** With `errors`, the share of true pairs to keep. By default 0.9973, which is a χ² of up to 11.8. */
  readonly confidence?: number;
  /** Moves the left rows to the right's epoch before measuring. The result keeps their stored positions. */
  readonly properMotion?: ProperMotion;
  /** Keeps a pair only if each row is the other's nearest. */
  readonly oneToOne?: boolean;
  /** For a catalog matched with itself: no row pairs with itself, though it may with a duplicate. */
  readonly excludeSelf?: boolean;
  /** By default `<left name>_x_<right name>`. */
  readonly outputCatalogName?: string;
  /** Refuses a right catalog without a margin. The result is complete either way; a margin only saves reading. */
  readonly requireRightMargin?: boolean;
}

export interface SuffixOptions {
  /** By default `_<left name>` and `_<right name>`, or nothing and `_right` if the names are equal. */
  readonly suffixes?: readonly [left: string, right: string];
  /** By default "all_columns". */
  readonly suffixMethod?: SuffixMethod;
  /** Lists on the console the columns that "overlapping_columns" renames. By default false. */
  readonly logChanges?: boolean;
}

export interface BuiltInMatchOptions extends MatchOptions, SuffixOptions {
  /**
   * "inner", the default, gives the pairs. "left" adds unmatched left rows, "right" the right rows that no
   * left row chose, and "outer" both. "anti" gives just the unmatched left rows.
   */
  readonly how?: MatchKind;
}

export interface CrossmatchNestedOptions extends MatchOptions {
  /** By default the right catalog's name. */
  readonly nestedColumnName?: string;
  /** "left" keeps unmatched rows, with a null nest. */
  readonly how?: "inner" | "left";
}

export const MATCH_CHECKS: OptionChecks<MatchOptions> = {
  nNeighbors: is.integer(1),
  radiusArcsec: is.positive,
  minRadiusArcsec: is.nonNegative,
  radiusColumn: is.name,
  errors: is.custom("a list", Array.isArray),
  confidence: isOpenShare,
  properMotion: is.record,
  oneToOne: is.flag,
  excludeSelf: is.flag,
  outputCatalogName: is.name,
  requireRightMargin: is.flag,
};

export const SUFFIX_CHECKS: OptionChecks<SuffixOptions> = {
  suffixes: is.custom("a list of two suffixes", (value) => is.names.test(value) && (value as string[]).length === 2),
  suffixMethod: is.oneOf("all_columns", "overlapping_columns"),
  logChanges: is.flag,
};

export function namingOf(
  left: CatalogState,
  right: CatalogState,
  { suffixes = defaultSuffixes(left.name, right.name), suffixMethod = "all_columns", logChanges }: SuffixOptions,
): Naming {
  if (logChanges && suffixMethod === "overlapping_columns") {
    const shared = namesOf(left.plan.columns).filter((name) => namesOf(right.plan.columns).includes(name));
    const changes = shared.map((name) => `${name} to ${name}${suffixes[0]} and ${name}${suffixes[1]}`);
    if (changes.length > 0) warnOnConsole(`renaming the columns that both catalogs have: ${changes.join("; ")}`);
  }
  return { suffixes, suffixMethod };
}

function motionOf(left: CatalogState, motion: ProperMotion): Match["rule"]["motion"] {
  checkOptions("properMotion", motion, { pmra: is.name, pmdec: is.name, leftEpoch: is.finite, rightEpoch: is.finite });
  const { pmra, pmdec, leftEpoch, rightEpoch } = motion;
  if ([pmra, pmdec, leftEpoch, rightEpoch].some((value) => value === undefined))
    throw failure("INVALID_ARGUMENT", "properMotion needs pmra, pmdec, leftEpoch and rightEpoch");
  const scaleOf = (name: string): number => masPerYearScale(numericColumn(left, name));
  return { pmra, pmdec, scales: [scaleOf(pmra), scaleOf(pmdec)], years: rightEpoch - leftEpoch };
}

export function checkSides(left: CatalogState, right: CatalogState, { requireRightMargin }: MatchOptions): void {
  const margin = [left, right].find(({ type }) => type === "margin");
  if (margin) throw failure("INVALID_ARGUMENT", `"${margin.name}" is a margin; use the catalog that it belongs to`);
  loadedCoordinates(left.plan, "left catalog");
  loadedCoordinates(right.plan, "right catalog");
  if (requireRightMargin && !right.margin)
    throw failure("INVALID_ARGUMENT", `a right margin was required, but "${right.name}" has none`);
}

const HALF_TURN_ARCSEC = 648_000;

type ChiSquare = Match["rule"]["chiSquare"];

function chiSquareOf(
  left: CatalogState,
  right: CatalogState,
  { errors, confidence, oneToOne }: MatchOptions,
): ChiSquare {
  if (errors === undefined) {
    if (confidence === undefined) return undefined;
    throw failure("INVALID_ARGUMENT", "a confidence needs the errors of both sides");
  }
  if (oneToOne) throw failure("INVALID_ARGUMENT", "a one-to-one match goes by distance, and so takes no errors");
  const specs = errorSpecsOf([left, right], errors);
  return { left: itemAt(specs, 0), right: itemAt(specs, 1), most: chiSquareAt(confidence ?? 0.9973) };
}

function defaultRadius({ radiusColumn }: MatchOptions, chiSquare: ChiSquare): number {
  if (radiusColumn !== undefined) return HALF_TURN_ARCSEC;
  if (!chiSquare) return 1;
  const leftSigma = constantSigma(chiSquare.left);
  const rightSigma = constantSigma(chiSquare.right);
  if (leftSigma === undefined || rightSigma === undefined)
    throw failure(
      "INVALID_ARGUMENT",
      "errors in columns need a radius to search, as wide as the widest pair to be kept",
    );
  // The radius excludes its own edge, and χ² includes it.
  return 1.001 * Math.sqrt(chiSquare.most) * Math.hypot(leftSigma, rightSigma);
}

function matchOf(left: CatalogState, right: CatalogState, options: MatchOptions): Match {
  checkSides(left, right, options);
  const { nNeighbors = 1, radiusColumn, minRadiusArcsec = 0, oneToOne = false, excludeSelf = false } = options;
  const chiSquare = chiSquareOf(left, right, options);
  const { radiusArcsec = defaultRadius(options, chiSquare) } = options;
  if (minRadiusArcsec >= radiusArcsec)
    throw failure(
      "INVALID_ARGUMENT",
      `the smallest radius (${minRadiusArcsec}″) must be below the radius (${radiusArcsec}″)`,
    );
  if (oneToOne && nNeighbors > 1) throw failure("INVALID_ARGUMENT", "a one-to-one match has only one neighbour");
  if (excludeSelf && !hasSameRows(left.plan, right.plan)) {
    throw failure(
      "INVALID_ARGUMENT",
      "a row can be kept from pairing with itself only if both sides are one catalog, with no search or query on just one of them",
    );
  }
  const motion = options.properMotion && motionOf(left, options.properMotion);
  const rule = {
    nNeighbors: Math.min(nNeighbors, 2 ** 32 - 1),
    radiusArcsec,
    minRadiusArcsec,
    excludeSelf,
    chiSquare,
    motion,
    radiusColumn,
    radiusScale: radiusColumn === undefined ? undefined : arcsecScale(numericColumn(left, radiusColumn)),
  };
  return { left: left.plan, right: right.plan, rule, oneToOne };
}

export function matchName(left: CatalogState, right: CatalogState, { outputCatalogName }: MatchOptions): string {
  return outputCatalogName ?? `${left.name}_x_${right.name}`;
}

export function crossmatched(left: CatalogState, right: CatalogState, options: BuiltInMatchOptions): CatalogState {
  checkOptions("crossmatch", options, {
    ...MATCH_CHECKS,
    ...SUFFIX_CHECKS,
    how: is.oneOf("inner", "left", "right", "outer", "anti"),
  });
  return combined(
    matchName(left, right, options),
    left,
    right,
    planCrossmatch(matchOf(left, right, options), options.how ?? "inner", namingOf(left, right, options)),
  );
}

export function crossmatchedNested(
  left: CatalogState,
  right: CatalogState,
  options: CrossmatchNestedOptions,
): CatalogState {
  checkOptions("crossmatchNested", options, {
    ...MATCH_CHECKS,
    nestedColumnName: is.name,
    how: is.oneOf("inner", "left"),
  });
  const layout = nestedLayout(
    left.plan,
    right.plan.columns,
    true,
    options.nestedColumnName ?? right.name,
    options.errors !== undefined,
  );
  return {
    ...combined(
      matchName(left, right, options),
      left,
      right,
      matchPlan(matchOf(left, right, options), options.how === "left" ? "all" : "matched", layout),
    ),
    type: left.type,
  };
}

export interface GroupOptions {
  /** Rows closer than this are friends. By default 1. */
  readonly radiusArcsec?: number;
  /** By default "group_id" and "group_size". */
  readonly idColumn?: string;
  readonly sizeColumn?: string;
}

/** Rows in one cell of the spatial index, which is under 0.001″ across, are always friends. */
export const isLinkingLength = is.custom(
  "a number from 0.001 up",
  (value) => is.positive.test(value) && (value as number) >= 0.001,
);

export function grouped(state: CatalogState, options: GroupOptions): CatalogState {
  checkOptions("group", options, { radiusArcsec: isLinkingLength, idColumn: is.name, sizeColumn: is.name });
  checkSides(state, state, {});
  const { radiusArcsec = 1, idColumn = "group_id", sizeColumn = "group_size" } = options;
  const { plan: input } = state;
  const columns = [...input.columns];
  for (const name of [idColumn, sizeColumn]) {
    checkNewName(columns, name);
    columns.push({ name, type: "Int64" });
  }
  const { coordinates, partitions } = input;
  const plan: GroupsPlan = {
    op: "groups",
    input,
    positions: input,
    radiusArcsec,
    names: [idColumn, sizeColumn],
    columns,
    coordinates,
    partitions,
  };
  return { ...state, plan };
}
