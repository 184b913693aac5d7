import { checkDistinct } from "@lsdb-ts/nested/steps";
import { isLocation, type Location, STORAGE_CHECKS, type StorageChoice, storeAt } from "@lsdb-ts/store";
import { checkOptions, checkValue, failure, is, namesOf } from "@lsdb-ts/wasm";
import { memberOf, namedMembers } from "../hats/collection.js";
import { Properties } from "../hats/properties.js";
import { joinPlan } from "../operators/join/node.js";
import { flatLayout } from "../operators/pairing/layout.js";
import { columnsBesides } from "../plan/plan.js";
import { SAME_PLACE_ARCSEC } from "./joins.js";
import { openHatsState } from "./open-hats.js";
import { type CatalogState, warnOnConsole, withPlan } from "./state.js";
import { loadedPath } from "./transforms.js";

export interface LoadExtensionOptions extends StorageChoice {
  /** By default, the extension's default columns. */
  readonly columns?: readonly string[];
}

export async function withExtension(
  state: CatalogState,
  nameOrPath: Location,
  options: LoadExtensionOptions,
): Promise<CatalogState> {
  checkValue("the extension", nameOrPath, isLocation);
  checkOptions("loadExtension", options, { columns: is.names, ...STORAGE_CHECKS });
  const known = namedMembers(state.collection, "all_extensions", warnOnConsole);
  const file = known.get(String(nameOrPath)) ?? storeAt(nameOrPath, options);
  const properties = await Properties.read(file, [""]);
  if (properties?.text("dataproduct_type") !== "extension") {
    throw failure(
      "NOT_FOUND",
      `this is not an extension${known.size > 0 ? `; the collection has ${[...known.keys()].join(", ")}` : ""}`,
      { file: file.describe() },
    );
  }
  const alias = known.has(String(nameOrPath)) ? String(nameOrPath) : properties.required("obs_collection");
  if (state.extensions?.includes(alias))
    throw failure("INVALID_ARGUMENT", `the extension "${alias}" is already loaded`);
  const key = properties.required("hats_col_assn_primary");
  const ownKey = properties.required("hats_col_assn_join");
  loadedPath(state, key);
  const store = memberOf({ store: file.parent(), properties }, properties.required("hats_assn_join_table_url"));
  const extension = await openHatsState(store, { columns: options.columns }, [ownKey]);
  const sharesPlace = /^(true|1|yes)$/i.test(properties.text("hats_ext_shares_primary_coords") ?? "");
  const added = columnsBesides(extension.plan, [
    ownKey,
    ...(sharesPlace ? Object.values(extension.plan.coordinates ?? {}) : []),
  ]);
  const right = (name: string): string => (namesOf(state.plan.columns).includes(name) ? `${name}_${alias}` : name);
  const layout = flatLayout(state.plan, added, false, { left: (name) => name, right });
  checkDistinct(layout.columns);
  const join = {
    left: state.plan,
    right: extension.plan,
    on: { left: [key], right: [ownKey] },
    reachArcsec: sharesPlace ? SAME_PLACE_ARCSEC : undefined,
  };
  return {
    ...withPlan(state, joinPlan(join, properties.text("hats_ext_join_style") === "inner" ? "matched" : "all", layout)),
    extensions: [...(state.extensions ?? []), alias],
  };
}
