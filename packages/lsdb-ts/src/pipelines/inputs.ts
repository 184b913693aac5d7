// Turns the files, folders and globs that a user names into a list of files.
import { absenceOf, isUrl, type Location, type StorageChoice, type Store, storeAt } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import type { Warn } from "../catalog/state.js";

const TABLE_NAME =
  /\.(csv|tsv|psv|txt|dat|ecsv|fits?|fts|vot|votable|xml|parquet|parq|pq|h5|hdf5?|arrow|feather)(\.gz)?$|\.zip$/i;
/** Files with these names often lie beside tables as notes, so they count only in a folder that has no others. */
const LESSER_TABLE_NAME = /\.(tbl|ipac|mrt|cat|ldac|rdb|json|jsonl|ndjson|dat\.\d+)(\.gz)?$/i;
const NOT_DATA = /(^|\/)(readme|licen[cs]e|md5sum|sha\d*sum|citation)[^/]*$/i;
/** As in every Parquet dataset, names that start with a dot or an underscore are not data. */
const HIDDEN = /(^|\/)[._]/;

/** The files that one of the user's words stands for, and the folder that it names or that they are in. */
interface Listing {
  readonly folder: Store;
  readonly files: readonly Store[];
}

async function inFolder(folder: Store, warn: Warn): Promise<Listing> {
  const names = (await folder.list()).filter((name) => !HIDDEN.test(name));
  const data = names.filter((name) => !NOT_DATA.test(name));
  const pattern = data.some((name) => TABLE_NAME.test(name)) ? TABLE_NAME : LESSER_TABLE_NAME;
  const isTable = (name: string): boolean => pattern.test(name) && !NOT_DATA.test(name);
  const others = names.filter((name) => !isTable(name) && name !== "ReadMe");
  if (!names.some(isTable))
    throw failure("NOT_FOUND", "the folder holds no tables; if their names are unusual, use a glob", {
      file: folder.describe(),
    });
  if (others.length > 0)
    warn(
      `${folder.describe()}: left out ${others.length} not named like a table: ${others.slice(0, 5).join(", ")}${others.length > 5 ? ", …" : ""}`,
    );
  return { folder, files: names.filter(isTable).map((name) => folder.at(name)) };
}

function textOf(location: Location): string | undefined {
  const given = typeof location === "object" && "url" in location ? location.url : location;
  return typeof given === "string" || given instanceof URL ? String(given) : undefined;
}

/** In a URL only `*` makes a glob, since `?` starts a query. */
export function isRemoteGlob(location: Location): boolean {
  const text = textOf(location) ?? "";
  return isUrl(text) && /^[^?]*\*/.test(text);
}

async function matching(location: Location, options: StorageChoice): Promise<Listing> {
  const { default: picomatch } = await import("picomatch/posix.js");
  const text = textOf(location) ?? "";
  const [, root, pattern = "", query = ""] = (isUrl(text) && /^([^*?]*)\/([^?]*)(.*)$/s.exec(text)) || [];
  const { base, glob } = root === undefined ? picomatch.scan(text) : { base: root + query, glob: pattern };
  const own = typeof location === "object" && "storageOptions" in location ? location.storageOptions : {};
  const folder = storeAt({ url: base || ".", storageOptions: own }, options);
  const isMatch = picomatch(glob || text);
  const names = await folder.list("", glob.includes("**") ? undefined : glob.split("/").length);
  if (!names.some((name) => isMatch(name)))
    throw failure("NOT_FOUND", "no file matches", { file: folder.describe(glob) });
  return { folder, files: names.flatMap((name) => (isMatch(name) ? [folder.at(name)] : [])) };
}

async function filesOf(location: Location, options: StorageChoice, warn: Warn): Promise<Listing> {
  if (isRemoteGlob(location)) return matching(location, options);
  const store = storeAt(location, options);
  const kind = await store.kindOf();
  if (kind) return kind === "folder" ? inFolder(store, warn) : { folder: store.parent(), files: [store] };
  if (store.spec.kind === "disk" && /[*?[{]/.test(textOf(location) ?? "")) return matching(location, options);
  throw await absenceOf(store);
}

export interface InputFiles {
  readonly files: readonly Store[];
  /** Each one's path below the deepest folder that has all that the user named. */
  readonly paths: readonly string[];
}

function pathsBelow(folders: readonly Store[], files: readonly Store[]): string[] {
  const [first = [], ...others] = folders.map(({ id }) => id.split("/"));
  const differing = first.findIndex((part, at) => others.some((other) => other[at] !== part));
  const depth = differing < 0 ? first.length : differing;
  return files.map(({ id }) => id.split("/").slice(depth).join("/"));
}

/** In the order given, and sorted within a folder or glob. Whatever is under `output` is left out. */
export async function expandInputs(
  locations: readonly Location[],
  output: Store,
  options: StorageChoice,
  warn: Warn,
): Promise<InputFiles> {
  const files = new Map<string, Store>();
  const folders: Store[] = [];
  for (const location of locations) {
    const isInOutput = (store: Store): boolean => store.id.startsWith(`${output.id}/`);
    const listing = await filesOf(location, options, warn);
    folders.push(listing.folder);
    for (const file of listing.files.filter((one) => !isInOutput(one) || isInOutput(storeAt(location, options)))) {
      if (files.has(file.id))
        throw failure("INVALID_ARGUMENT", "it is among the inputs twice, which would double its rows", {
          file: file.describe(),
        });
      files.set(file.id, file);
    }
  }
  if (files.size === 0) throw failure("INVALID_ARGUMENT", "name at least one file to import");
  return { files: [...files.values()], paths: pathsBelow(folders, [...files.values()]) };
}
