// Temporary files, in Node and Deno.
import { lstatSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { workerData } from "node:worker_threads";
import { randomId, type Store, type StoreSpec, storeAt, writeChunks } from "@lsdb-ts/store";
import { failure, sourceChunks } from "@lsdb-ts/wasm";
import type { Hdf5Path, Library } from "../tables/hdf5/library.js";

function inTemporaryFolder<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    const reason = `the temporary folder cannot be used (${(error as NodeJS.ErrnoException).code}); TMPDIR names another`;
    throw failure("IO_FAILED", reason, { file: tmpdir() }, error);
  }
}

/** The same in every run, so that one can resume another. No other user can have made it or write in it. */
export function temporaryFolder(): Store {
  const user = process.getuid?.();
  const path = join(tmpdir(), `lsdb-ts-user-${user ?? 0}`);
  inTemporaryFolder(() => mkdirSync(path, { recursive: true, mode: 0o700 }));
  if (user !== undefined && inTemporaryFolder(() => lstatSync(path).uid) !== user)
    throw failure("NOT_ALLOWED", "this belongs to another user; pass --tmp-dir or the option tmpDir", { file: path });
  return storeAt(path);
}

let knownRoot = (workerData as { scratchRoot?: string } | null)?.scratchRoot;

/**
 * The main thread's folder, which goes when it exits. Its workers use the same one, since a worker that is stopped
 * cannot tidy up. It is made only when it is first used.
 */
export function scratchRoot(): string {
  if (knownRoot !== undefined) return knownRoot;
  const root = join(tmpdir(), `lsdb-ts-${randomId()}`);
  process.once("exit", () => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  knownRoot = root;
  return root;
}

/** A private folder, which goes at exit if the caller has not removed it. */
export function scratchStore(): Store {
  return inTemporaryFolder(() => {
    mkdirSync(scratchRoot(), { recursive: true, mode: 0o700 });
    return storeAt(mkdtempSync(join(scratchRoot(), "part-")));
  });
}

export function importHdf5(): Promise<Library> {
  return import("h5wasm/node");
}

export async function hdf5Output(_library: Library): Promise<Hdf5Path> {
  const folder = scratchStore();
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

/** A file on disk is read in place, and any other is copied there first. */
export async function hdf5Input(
  library: Library,
  store: StoreSpec | undefined,
  chunks: AsyncIterable<Uint8Array>,
): Promise<Pick<Hdf5Path, "path"> & AsyncDisposable> {
  if (store?.kind === "disk") return { path: store.root, async [Symbol.asyncDispose]() {} };
  const copy = await hdf5Output(library);
  await writeChunks(storeAt(copy.path), "", chunks).catch(async (error: unknown) => {
    await copy[Symbol.asyncDispose]();
    throw error;
  });
  return copy;
}
