// Finds the catalog, and the margin that goes with it, behind a path.

import { absenceOf, inside, isUnfinished, type Store } from "@lsdb-ts/store";
import { allInOrder, type Column, failure, type LsdbError, typeName } from "@lsdb-ts/wasm";
import { describePixel, overlapping, rangesOf } from "../sky/pixel.js";
import { openOlderLayout } from "./older-layouts.js";
import { COLLECTION_PROPERTIES_FILE, Properties, TABLE_PROPERTIES_FILES } from "./properties.js";
import { type HatsTable, LEGACY_COLUMNS, openTable } from "./table.js";

export interface Collection {
  readonly store: Store;
  readonly properties: Properties;
}

export interface HatsCatalog {
  readonly table: HatsTable;
  readonly collection?: Collection;
}

/**
 * Says whether the folder holds a catalog. It reads the files afresh each time, since a commit relies on the answer
 * before it deletes.
 */
export async function isCatalogFolder(store: Store): Promise<boolean> {
  const table = await Properties.read(store, TABLE_PROPERTIES_FILES);
  if (table?.text("dataproduct_type") !== undefined) return true;
  return (await Properties.read(store, [COLLECTION_PROPERTIES_FILE])) !== undefined;
}

/** Explains why a name outside the catalog is refused. The name may be a URL with a secret in it. */
function outsideReason(name: string): string {
  return `"${name.replace(/\?.*|(?<=\/\/)[^/]*@/gs, "")}" is not inside the collection`;
}

/** A name in a catalog's metadata is never followed out of it: that would let a catalog read any file or host. */
export function memberOf({ store, properties }: Collection, name: string): Store {
  const member = inside(store, name);
  if (member) return member;
  throw failure("INVALID_DATA", `${outsideReason(name)}; open it by its own address`, { file: properties.file });
}

/** Opens a margin or an index. Every result is the same without one, so it is optional. */
export function optionalMember(
  { store, properties }: Collection,
  name: string,
  warn: (message: string) => void,
): Store | undefined {
  const member = inside(store, name);
  if (!member) warn(`${properties.file}: ${outsideReason(name)}, so it is used only if you name it`);
  return member;
}

async function notACatalog(store: Store): Promise<unknown> {
  const file = store.describe();
  const absence = await absenceOf(store, TABLE_PROPERTIES_FILES[0]);
  const kind = await store.kindOf();
  if ((absence as LsdbError).code === "NOT_ALLOWED") return absence;
  if (!kind) return absenceOf(store);
  if (await isUnfinished(store).catch(() => false))
    return failure("NOT_A_CATALOG", "a run is writing this catalog, or was stopped; running it again finishes it", {
      file,
    });
  const expected = `${TABLE_PROPERTIES_FILES[0]} or ${COLLECTION_PROPERTIES_FILE}`;
  return failure("NOT_A_CATALOG", `this is not a HATS catalog: it has no ${expected}`, { file });
}

/** Returns what the properties file at the top of a catalog makes it. */
type Root = { readonly store: Store; readonly own: Properties } | { readonly collection: Collection } | undefined;

export async function findRoot(store: Store): Promise<Root> {
  // The files are asked for at once, to spare a server's round trips. The older name matters only without the newer.
  const [newer, older] = TABLE_PROPERTIES_FILES.map((name) => Properties.read(store, [name]));
  older?.catch(() => {});
  const [own, properties] = await allInOrder([
    newer?.then((found) => found ?? older),
    Properties.read(store, [COLLECTION_PROPERTIES_FILE]),
  ]);
  if (own) return { store, own };
  if (properties) return { collection: { store, properties } };
  const fallback = await store.fallbackCopy();
  return fallback && findRoot(fallback);
}

function findPrimary(store: Store, root: Root): Promise<HatsTable | undefined> {
  if (!root) return openOlderLayout(store);
  if ("own" in root) return openTable(root.store, root.own);
  return openTableAt(memberOf(root.collection, root.collection.properties.required("hats_primary_table_url")));
}

export async function primaryOf(store: Store, root: Root): Promise<HatsTable> {
  return (await findPrimary(store, root)) ?? Promise.reject(await notACatalog(store));
}

export async function openTableAt(store: Store): Promise<HatsTable> {
  const own = await Properties.read(store, TABLE_PROPERTIES_FILES);
  const fallback = own ? undefined : await store.fallbackCopy();
  return fallback ? openTableAt(fallback) : primaryOf(store, own && { store, own });
}

/** Opens the HATS catalog at a place, or returns nothing if there is none. */
export async function findHats(store: Store): Promise<HatsCatalog | undefined> {
  const root = await findRoot(store);
  const table = await findPrimary(store, root);
  return table && { table, collection: root && "collection" in root ? root.collection : undefined };
}

export async function openHats(store: Store): Promise<HatsCatalog> {
  return (await findHats(store)) ?? Promise.reject(await notACatalog(store));
}

/** Refuses a margin that cannot have been made from the table: it would add or hide matches. */
export function checkMargin(margin: HatsTable, table: HatsTable): void {
  const refuse = (reason: string, column?: string): never => {
    throw failure("INVALID_ARGUMENT", `this is not a margin of "${table.name}": ${reason}`, {
      file: margin.properties.file,
      column,
    });
  };
  if (margin.type !== "margin") refuse(`its type is "${margin.type}"`);
  margin.properties.required("hats_margin_threshold");
  const isData = ({ name }: Column): boolean => !LEGACY_COLUMNS.includes(name);
  const types = new Map(margin.columns.filter(isData).map(({ name, type }) => [name, typeName(type)]));
  for (const { name, type } of table.columns.filter(isData)) {
    if (types.get(name) !== typeName(type))
      refuse(types.has(name) ? "the column has another type" : "it lacks the column", name);
    types.delete(name);
  }
  for (const name of types.keys()) refuse("the catalog lacks the column", name);
  const own = margin.stored.coordinates;
  const expected = table.stored.coordinates;
  if (own && (own.ra !== expected?.ra || own.dec !== expected.dec)) refuse("its coordinate columns differ");
  for (const partition of margin.stored.partitions) {
    if (overlapping(table.stored.partitions, rangesOf(partition)).some(({ order }) => order !== partition.order)) {
      refuse(`its partition ${describePixel(partition)} does not line up with the catalog's`);
    }
  }
}

/** Members that a collection lists as pairs of a name and a location. With `warn`, those outside it are left out. */
export function namedMembers(
  collection: Collection | undefined,
  key: "all_indexes" | "all_extensions",
  warn?: (message: string) => void,
): Map<string, Store> {
  const words = collection?.properties.list(key) ?? [];
  if (!collection || words.length === 0) return new Map();
  if (words.length % 2 === 1)
    throw failure("INVALID_DATA", `${key} must be pairs of a name and a location`, {
      file: collection.properties.file,
    });
  return new Map(
    words.flatMap((name, at) => {
      const path = at % 2 === 0 ? words[at + 1] : undefined;
      const member = path && (warn ? optionalMember(collection, path, warn) : memberOf(collection, path));
      return member ? [[name, member] as const] : [];
    }),
  );
}
