import type { Untyped } from "@lsdb-ts/nested/internal";
import type { Location } from "@lsdb-ts/store";
import { Catalog } from "./catalog.js";
import { type OpenOptions, openState } from "./open-state.js";

/**
 * Opens a HATS catalog or collection of objects or sources, reading only its metadata. A plain table
 * opens too, and is read into memory.
 */
export async function openCatalog<Row = Untyped>(location: Location, options: OpenOptions = {}): Promise<Catalog<Row>> {
  return new Catalog(await openState("openCatalog", location, options));
}

/** Like {@link openCatalog}, but opens margin, map and association tables too, and an index to give to `idSearch`. */
export async function readHats<Row = Untyped>(location: Location, options: OpenOptions = {}): Promise<Catalog<Row>> {
  return new Catalog(await openState("readHats", location, options));
}
