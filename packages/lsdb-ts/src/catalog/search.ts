// Applies searches to a catalog.

import {
  call,
  constant,
  isIn,
  isScalar,
  literalOf,
  perRow,
  reference,
  type Scalar,
  warnOfRoundedNumbers,
} from "@lsdb-ts/nested/steps";
import { isLocation, type Location, STORAGE_CHECKS, type StorageChoice, type StoreSpec, storeAt } from "@lsdb-ts/store";
import { checkOptions, checkValue, failure, findPath, is, resolvePath } from "@lsdb-ts/wasm";
import { register } from "../engine/callbacks.js";
import type { CallPlan } from "../operators/call/node.js";
import { type RegionPlan, within } from "../operators/region/region.js";
import { withStep } from "../operators/steps/node.js";
import { batchColumns, loadedCoordinates, type Plan, shapeOf } from "../plan/plan.js";
import { coverageOf, type HealpixPixel, isPixel, overlapping, pixelOf, sortPixels } from "../sky/pixel.js";
import { intersect, WHOLE_SKY } from "../sky/ranges.js";
import { OrderSearch, RegionSearch, type Search, type SearchOptions } from "./searches.js";
import { type CatalogState, type HasState, withPlan } from "./state.js";
import { loadedPath } from "./transforms.js";

export function withPartitions(state: CatalogState, partitions: readonly HealpixPixel[]): CatalogState {
  return withPlan(
    state,
    within(
      state.plan,
      coverageOf(sortPixels([...new Map(partitions.map((cell) => [`${cell.order}/${cell.pixel}`, cell])).values()])),
    ),
  );
}

export const isSearch = is.custom("a search, such as new ConeSearch(…)", (value) =>
  is.callable.test((value as Search | null)?.filterPartitions),
);

function fineRegion({ plan, type }: CatalogState, { ranges, shape }: RegionSearch): Plan {
  if (shape) loadedCoordinates(plan, "catalog to search");
  if (type !== "margin") return within(plan, ranges, shape);
  // A margin's rows lie outside their partitions, so no partition can be ruled out.
  if (!shape) throw failure("INVALID_ARGUMENT", "a margin can be searched by cells only with fine set to false");
  return within(plan, WHOLE_SKY, shape);
}

/** Leaves out the partitions in which the catalog's coverage map has no cell of the region. */
function withinCoverage(state: CatalogState, { ranges }: RegionSearch): CatalogState {
  if (!state.coverage) return state;
  return withPartitions(state, overlapping(state.plan.partitions, intersect(ranges, coverageOf(state.coverage))));
}

/** `fine` in the options overrules the search's own. */
export function searched(whole: CatalogState, search: Search, options: SearchOptions = {}): CatalogState {
  checkValue("the search", search, isSearch);
  checkOptions("search", options, { fine: is.flag });
  const { fine = search.fine ?? true } = options;
  const isRegion = search instanceof RegionSearch;
  const state = isRegion ? withinCoverage(whole, search) : whole;
  if (isRegion && fine) return withPlan(state, fineRegion(state, search));
  const kept = search.filterPartitions(state.plan.partitions.map(({ order, pixel }) => ({ order, pixel })));
  checkValue(
    "what filterPartitions returns",
    kept,
    is.custom("a list of partitions", (value) => Array.isArray(value) && value.map(pixelOf).every(isPixel)),
  );
  const coarse = withPartitions(state, kept.map(pixelOf));
  const filterRows = search.filterRows ?? (search instanceof OrderSearch ? undefined : search.searchPoints);
  if (!filterRows || !fine) return coarse;
  const names = { raColumn: state.plan.coordinates?.ra, decColumn: state.plan.coordinates?.dec };
  const callback = register(([rows]) => filterRows.call(search, rows as NonNullable<typeof rows>, names));
  const plan: CallPlan = { ...shapeOf(coarse.plan), op: "call", input: coarse.plan, callback, isWhole: false };
  return withPlan(state, plan);
}

export type IdValues = Readonly<Record<string, Scalar | Iterable<Scalar>>>;

/** `Table` is the class `Catalog`, which is built on this file. */
export interface IndexSearchOptions<Table> extends SearchOptions, StorageChoice {
  /** An index for each column: its path, or what `readHats` gives for it. By default, those of the catalog's collection. */
  readonly indexCatalogs?: Readonly<Record<string, Location | Table>>;
}

function indexStore(index: Location | HasState, options: StorageChoice): StoreSpec {
  const opened = isLocation.test(index) ? undefined : (index as HasState | null)?.state;
  if (!opened) return storeAt(index as Location, options).spec;
  if (opened.source?.isIndex) return opened.source.store;
  throw failure("INVALID_ARGUMENT", `"${opened.name}" is not an index`);
}

export function idSearched(state: CatalogState, values: IdValues, options: IndexSearchOptions<HasState>): CatalogState {
  checkValue(
    "the values to find",
    values,
    is.custom("an object of at least one column", (value) => is.record.test(value) && Object.keys(values).length > 0),
  );
  checkOptions("idSearch", options, { fine: is.flag, indexCatalogs: is.record, ...STORAGE_CHECKS });
  const { fine = true, indexCatalogs = {} } = options;
  const columns = batchColumns(state.plan);
  const wanted = Object.entries(values).map(([name, given]) => {
    checkValue(
      `the values of "${name}"`,
      given,
      is.custom("a value or a list", (value) => isScalar(value) || is.list.test(value)),
    );
    const location = Object.hasOwn(indexCatalogs, name) ? indexCatalogs[name] : undefined;
    return {
      name,
      list: isScalar(given) ? [given] : [...given],
      index: location === undefined ? state.indexes?.get(name) : indexStore(location, options),
    };
  });
  for (const { name, list } of wanted.filter(({ name }) => findPath(columns, name)))
    warnOfRoundedNumbers(isIn(reference(resolvePath(columns, name)), list), columns);
  const lookups = wanted.flatMap(({ list, index }) =>
    index ? [{ index, values: list.map(literalOf), isFine: fine }] : [],
  );
  if (!fine && lookups.length === 0)
    throw failure("INVALID_ARGUMENT", "without an index, the partitions of these rows are unknown; leave fine on");
  const lookedUp: RegionPlan = { ...within(state.plan, WHOLE_SKY), lookups };
  const narrowed = lookups.length > 0 ? lookedUp : state.plan;
  const matches = (plan: Plan, { name, list }: (typeof wanted)[number]): Plan => {
    const path = loadedPath(state, name);
    const isListed = isIn(reference(path), list);
    return withStep(plan, {
      do: "filter",
      code: path.nest ? call(">", perRow("sum", isListed), constant(0)) : isListed,
    });
  };
  return withPlan(state, fine ? wanted.reduce(matches, narrowed) : narrowed);
}
