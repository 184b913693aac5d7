import { checkValue, failure, is } from "@lsdb-ts/wasm";
import type { StoreDriver } from "../store.js";
import { type BlobSpec, BlobStore } from "./blob-store.js";

type Content = Blob | Uint8Array | string;

function checkedPath(path: string): string {
  checkValue("a path in a memory folder", path, is.name);
  const parts = path.split("/").filter((part) => part !== "" && part !== ".");
  if (parts.includes("..")) throw failure("INVALID_ARGUMENT", `"${path}" leads outside the memory folder`);
  return parts.join("/");
}

/** A place in memory that can be read and written like a path. Get one from `memoryFolder`. */
export class MemoryFolder {
  /** @internal */
  readonly store: BlobStore;

  /** @internal */
  constructor(store: BlobStore) {
    this.store = store;
  }

  /** Returns a file or folder inside it, which need not exist yet. */
  at(path: string): MemoryFolder {
    return new MemoryFolder(this.store.at(checkedPath(path)));
  }

  /** Returns the files under it now, by path. */
  files(): Map<string, Blob> {
    return new Map(this.store.contents());
  }

  toString(): string {
    return this.store.describe();
  }
}

/**
 * Makes a folder in memory: empty, or of contents by path, or of the files from an `<input type="file">`. Where the user
 * picked a folder, the result is that folder.
 */
export function memoryFolder(
  files: Iterable<File> | Iterable<readonly [string, Content]> | Readonly<Record<string, Content>> = {},
): MemoryFolder {
  checkValue(
    "the files",
    files,
    is.custom("files, or contents by path", (value) => typeof value === "object" && value !== null),
  );
  const given =
    Symbol.iterator in files ? [...(files as Iterable<File | readonly [string, Content]>)] : Object.entries(files);
  const picked = new Set(
    given.map((file) => (file instanceof Blob ? /^[^/]+(?=\/)/.exec(file.webkitRelativePath ?? "")?.[0] : undefined)),
  );
  const [top] = picked.size === 1 ? picked : [];
  const store = BlobStore.empty(top ?? "memory");
  const isContent = is.either(
    is.text,
    is.custom("bytes or a Blob", (value) => value instanceof Blob || value instanceof Uint8Array),
  );
  for (const file of given) {
    const [path, content] =
      file instanceof Blob ? [(file.webkitRelativePath || file.name).slice(top?.length), file] : file;
    checkValue(`the content of "${path}"`, content, isContent);
    const key = checkedPath(path);
    if (store.spec.files.has(key)) throw failure("INVALID_ARGUMENT", `two files are named "${key}"`);
    store.spec.files.set(key, content instanceof Blob ? content : new Blob([content as string]));
  }
  return new MemoryFolder(store);
}

export const memoryDriver: StoreDriver<BlobSpec, MemoryFolder | Blob> = {
  kind: "blobs",
  addressForms: [],
  recognises: (location) => location instanceof MemoryFolder || location instanceof Blob,
  specOf: (location) => (location instanceof Blob ? BlobStore.of(location) : location.store).spec,
  open: (spec) => new BlobStore(spec),
};
