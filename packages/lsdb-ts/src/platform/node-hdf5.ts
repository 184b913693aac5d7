// Gives the HDF5 library real files to work on, in Node and Deno.

import { type Store, type StoreSpec, storeAt, writeChunks } from "@lsdb-ts/store";
import { sourceChunks } from "@lsdb-ts/wasm";
import { makePrivate } from "./node-temporary.js";
import type { Hdf5Path, Library } from "./types.js";

export function importHdf5(): Promise<Library> {
  return import("h5wasm/node");
}

/** `folder` is a temporary one, and goes with the path. */
export async function hdf5Output(_library: Library, folder: Store): Promise<Hdf5Path> {
  makePrivate(folder.spec);
  const path = folder.describe("table.hdf5");
  return {
    path,
    async *chunks() {
      const source = await storeAt(path).open();
      try {
        yield* sourceChunks(source);
      } finally {
        source.close();
      }
    },
    [Symbol.asyncDispose]: () => folder.remove(),
  };
}

/** A file on disk is read in place, and any other is first copied to the temporary `folder`. */
export async function hdf5Input(
  library: Library,
  store: StoreSpec | undefined,
  chunks: AsyncIterable<Uint8Array>,
  folder: Store,
): Promise<Pick<Hdf5Path, "path"> & AsyncDisposable> {
  if (store?.kind === "disk") return { path: store.root, async [Symbol.asyncDispose]() {} };
  const copy = await hdf5Output(library, folder);
  await writeChunks(storeAt(copy.path), "", chunks).catch(async (error: unknown) => {
    await copy[Symbol.asyncDispose]();
    throw error;
  });
  return copy;
}
