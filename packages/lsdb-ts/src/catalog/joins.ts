import { listOf, type Names, unionOfColumns } from "@lsdb-ts/nested/steps";
import { checkOptions, failure, is, namesOf, type OptionChecks, warnOnConsole } from "@lsdb-ts/wasm";
import { LEGACY_COLUMNS } from "../hats/table.js";
import { concatenated } from "../operators/concat/concat.js";
import { type Direction, type Join, joinPlan, unjoinedRight } from "../operators/join/node.js";
import { flatLayout, nestedLayout, withRightRows } from "../operators/pairing/layout.js";
import { renamers } from "../operators/pairing/suffixes.js";
import { withColumns, withNames } from "../operators/steps/node.js";
import { columnsBesides, type Plan } from "../plan/plan.js";
import { INDEX_COLUMN } from "../sky/pixel.js";
import { namingOf, SUFFIX_CHECKS, type SuffixOptions } from "./crossmatch.js";
import { type CatalogState, combined } from "./state.js";
import { loadedPath } from "./transforms.js";

export interface KeyOptions {
  readonly leftOn?: Names;
  readonly rightOn?: Names;
  /** "left" keeps unmatched rows. By default "inner". */
  readonly how?: "inner" | "left";
  /**
   * How far past the right partition to look for equal keys. By default as far as the right margin, and
   * over the whole sky if there is none. `Infinity` always means the whole sky.
   */
  readonly maxDistanceArcsec?: number;
  /** By default the left catalog's name. */
  readonly outputCatalogName?: string;
}

const KEY_CHECKS: OptionChecks<KeyOptions> = {
  leftOn: is.nameOrNames,
  rightOn: is.nameOrNames,
  how: is.oneOf("inner", "left"),
  maxDistanceArcsec: is.custom("a number from 0 up, or Infinity", (value) => typeof value === "number" && value >= 0),
  outputCatalogName: is.name,
};

/** Rows stored at one position can differ by this much in their index. */
export const SAME_PLACE_ARCSEC = 0.2;

function keysOf(
  left: CatalogState,
  right: CatalogState,
  leftOn: Names | undefined,
  rightOn: Names | undefined,
): { left: string[]; right: string[] } {
  if (leftOn === undefined || rightOn === undefined)
    throw failure("INVALID_ARGUMENT", "a join needs both leftOn and rightOn");
  const margin = [left, right].find(({ type }) => type === "margin");
  if (margin) throw failure("INVALID_ARGUMENT", `"${margin.name}" is a margin; use the catalog that it belongs to`);
  const loaded = (state: CatalogState, names: Names): string[] =>
    listOf(names).filter((name) => loadedPath(state, name));
  return { left: loaded(left, leftOn), right: loaded(right, rightOn) };
}

function reachOf(
  right: CatalogState,
  { maxDistanceArcsec = right.margin?.thresholdArcsec }: KeyOptions,
): number | undefined {
  return maxDistanceArcsec === Number.POSITIVE_INFINITY ? undefined : maxDistanceArcsec;
}

function keepOf({ how }: KeyOptions): "all" | "matched" {
  return how === "left" ? "all" : "matched";
}

export interface JoinByOptions extends KeyOptions, SuffixOptions {}

function throughAssociation(
  left: CatalogState,
  right: CatalogState,
  association: CatalogState,
  options: JoinByOptions,
): Plan {
  if (association.type !== "association")
    throw failure("INVALID_ARGUMENT", `"${association.name}" is not an association`);
  if (options.leftOn !== undefined || options.rightOn !== undefined || options.how === "left") {
    throw failure(
      "INVALID_ARGUMENT",
      "a join through an association is inner, and takes its keys from the association",
    );
  }
  const property = (key: string): string => {
    const value = association.properties.get(key);
    if (value === undefined)
      throw failure("INVALID_DATA", `the association "${association.name}" lacks the property ${key}`);
    return value;
  };
  const on = keysOf(left, right, property("hats_col_assn_primary"), property("hats_col_assn_join"));
  const farthest = association.properties.get("hats_assn_max_separation");
  const margin = right.margin?.thresholdArcsec;
  const maxDistanceArcsec =
    options.maxDistanceArcsec ??
    (farthest === undefined ? margin : Math.max(Number(farthest) + SAME_PLACE_ARCSEC, margin ?? 0));
  const reachArcsec = reachOf(right, { maxDistanceArcsec });
  const hasLeaves = !/^(false|0|no)$/i.test(association.properties.get("hats_assn_leaf_files") ?? "true");
  const [leftKey, rightKey] = hasLeaves
    ? [property("hats_col_assn_primary_assn"), property("hats_col_assn_join_assn")]
    : ["", ""];
  const extras = hasLeaves ? columnsBesides(association.plan, [leftKey, rightKey, ...LEGACY_COLUMNS]) : [];
  const rename = renamers(left.plan.columns, right.plan.columns, namesOf(extras), namingOf(left, right, options));
  const direct = flatLayout(left.plan, right.plan.columns, false, rename);
  if (!hasLeaves) return joinPlan({ left: left.plan, right: right.plan, on, reachArcsec }, "matched", direct);

  const bridge = ` key of ${association.name}`;
  const carried = [...extras, loadedPath(association, rightKey).column];
  const firstLayout = flatLayout(left.plan, carried, false, {
    left: rename.left,
    right: (name) => (name === rightKey ? bridge : name),
  });
  const first = joinPlan(
    {
      left: left.plan,
      right: association.plan,
      on: { left: on.left, right: [leftKey] },
      reachArcsec: SAME_PLACE_ARCSEC,
    },
    "matched",
    firstLayout,
  );
  const secondLayout = flatLayout(first, right.plan.columns, false, { left: (name) => name, right: rename.right });
  return withColumns(
    joinPlan(
      { left: first, right: right.plan, on: { left: [bridge], right: on.right }, reachArcsec },
      "matched",
      secondLayout,
    ),
    [...direct.columns, ...extras],
  );
}

export function joined(
  left: CatalogState,
  right: CatalogState,
  through: CatalogState | undefined,
  options: JoinByOptions,
): CatalogState {
  checkOptions("join", options, { ...KEY_CHECKS, ...SUFFIX_CHECKS });
  const result = (plan: Plan): CatalogState => combined(options.outputCatalogName ?? left.name, left, right, plan);
  if (through) return result(throughAssociation(left, right, through, options));
  const join = {
    left: left.plan,
    right: right.plan,
    on: keysOf(left, right, options.leftOn, options.rightOn),
    reachArcsec: reachOf(right, options),
  };
  const rename = renamers(left.plan.columns, right.plan.columns, [], namingOf(left, right, options));
  return result(joinPlan(join, keepOf(options), flatLayout(left.plan, right.plan.columns, false, rename)));
}

export interface CatalogJoinNestedOptions extends KeyOptions {
  /** By default the right catalog's name. */
  readonly nestedColumnName?: string;
}

export function joinedNested(left: CatalogState, right: CatalogState, options: CatalogJoinNestedOptions): CatalogState {
  checkOptions("joinNested", options, { ...KEY_CHECKS, nestedColumnName: is.name });
  const on = keysOf(left, right, options.leftOn, options.rightOn);
  const layout = nestedLayout(
    left.plan,
    columnsBesides(right.plan, on.right),
    false,
    options.nestedColumnName ?? right.name,
  );
  const plan = joinPlan(
    { left: left.plan, right: right.plan, on, reachArcsec: reachOf(right, options) },
    keepOf(options),
    layout,
  );
  return { ...combined(options.outputCatalogName ?? left.name, left, right, plan), type: left.type };
}

export interface MergeAsofOptions extends SuffixOptions {
  /** By default "backward": the right row with the greatest `_healpix_29` up to the left row's own. */
  readonly direction?: Direction;
  readonly outputCatalogName?: string;
}

export function mergedAsof(left: CatalogState, right: CatalogState, options: MergeAsofOptions): CatalogState {
  checkOptions("mergeAsof", options, {
    ...SUFFIX_CHECKS,
    direction: is.oneOf("backward", "forward", "nearest"),
    outputCatalogName: is.name,
  });
  const layout = flatLayout(
    left.plan,
    right.plan.columns,
    false,
    renamers(left.plan.columns, right.plan.columns, [], namingOf(left, right, options)),
  );
  const plan = joinPlan(
    { left: left.plan, right: right.plan, on: options.direction ?? "backward", reachArcsec: 0 },
    "all",
    layout,
  );
  return combined(options.outputCatalogName ?? `${left.name}_merge_asof_${right.name}`, left, right, plan);
}

export interface MergeOptions {
  /** By default "inner". */
  readonly how?: "inner" | "left" | "right" | "outer";
  /** Keys that both sides have, which appear once. By default, every column that both have. */
  readonly on?: Names;
  readonly leftOn?: Names;
  readonly rightOn?: Names;
  /** Uses `_healpix_29` as that side's key. */
  readonly leftIndex?: boolean;
  readonly rightIndex?: boolean;
  /** For the other names that both have. By default "_x" and "_y". */
  readonly suffixes?: readonly [left: string, right: string];
}

export function merged(left: CatalogState, right: CatalogState, options: MergeOptions): CatalogState {
  const keys = is.nameOrNames;
  checkOptions("merge", options, {
    how: is.oneOf("inner", "left", "right", "outer"),
    on: keys,
    leftOn: keys,
    rightOn: keys,
    leftIndex: is.flag,
    rightIndex: is.flag,
    suffixes: SUFFIX_CHECKS.suffixes,
  });
  const { how = "inner", suffixes = ["_x", "_y"] } = options;
  const leftOn = options.leftIndex ? INDEX_COLUMN : options.leftOn;
  const rightOn = options.rightIndex ? INDEX_COLUMN : options.rightOn;
  for (const side of ["left", "right"] as const)
    if (options[`${side}Index`] && options[`${side}On`] !== undefined)
      warnOnConsole(`${side}Index makes ${INDEX_COLUMN} the key, so ${side}On has no effect`);
  if (options.on !== undefined && (leftOn ?? rightOn) !== undefined)
    throw failure("INVALID_ARGUMENT", "give on, or the keys of each side, not both");
  const common =
    (leftOn ?? rightOn) === undefined
      ? (options.on ?? namesOf(left.plan.columns).filter((name) => namesOf(right.plan.columns).includes(name)))
      : undefined;
  const on = keysOf(left, right, leftOn ?? common, rightOn ?? common);
  const shared = on.right.filter((name, at) => name === on.left[at]);
  const added = columnsBesides(right.plan, shared);
  const rename = renamers(left.plan.columns, added, [], { suffixes, suffixMethod: "overlapping_columns" });
  const join: Join = { left: left.plan, right: right.plan, on };
  const pairs = joinPlan(
    join,
    how === "left" || how === "outer" ? "all" : "matched",
    flatLayout(left.plan, added, false, rename),
  );
  if (how === "inner" || how === "left") return combined(left.name, left, right, pairs);
  return combined(
    left.name,
    left,
    right,
    withRightRows(
      pairs,
      withNames(unjoinedRight(join, on), (name) => (shared.includes(name) ? name : rename.right(name))),
    ),
  );
}

export function concatenatedWith(left: CatalogState, right: CatalogState): CatalogState {
  const own = left.plan.coordinates;
  const other = right.plan.coordinates;
  if (own?.ra !== other?.ra || own?.dec !== other?.dec)
    throw failure("INVALID_ARGUMENT", "the catalogs' coordinate columns have different names; rename them first");
  if (left.type === "margin" || right.type === "margin")
    throw failure("INVALID_ARGUMENT", "margins cannot be concatenated; concatenate their catalogs");
  const plan = concatenated(left.plan, right.plan, unionOfColumns([left.plan.columns, right.plan.columns]), own);
  const margin =
    left.margin &&
    right.margin &&
    (left.margin.thresholdArcsec <= right.margin.thresholdArcsec ? left.margin : right.margin);
  return { ...combined(left.name, left, right, plan), type: left.type, properties: left.properties, margin };
}
