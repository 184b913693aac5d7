// The one owner of temporary space. Nothing else chooses where temporary files go.
import {
  isRemote,
  type Location,
  openStore,
  type StorageChoice,
  type Store,
  type StoreSpec,
  storeAt,
  writeChunks,
} from "@lsdb-ts/store";
import { claimTemporaryName, makePrivate, systemTemporaryFolder } from "#platform";

export interface TemporaryChoice {
  /** Where temporary files go. By default the system's temporary folder. On a cluster, every machine must reach it. */
  readonly tmpDir?: Location;
}

export function tmpDirOf(options: TemporaryChoice & StorageChoice): StoreSpec | undefined {
  const { tmpDir, storageOptions } = options;
  return tmpDir === undefined ? undefined : storeAt(tmpDir, { storageOptions }).spec;
}

/**
 * A folder that is made when something is first written in it. It goes when it is disposed of, or else when the
 * process exits. After a kill, the next run on the same machine sweeps it away.
 */
export class TemporaryFolder implements AsyncDisposable {
  readonly store: Store;

  constructor(tmpDir?: StoreSpec) {
    const root = tmpDir ? openStore(tmpDir) : systemTemporaryFolder();
    this.store = root.at(claimTemporaryName(root.spec));
  }

  /** Makes a folder for files that never leave this machine, so a `tmpDir` in a bucket is passed over. */
  static local(tmpDir?: StoreSpec): TemporaryFolder {
    return new TemporaryFolder(tmpDir && isRemote(tmpDir) ? undefined : tmpDir);
  }

  /** A failure here must not hide the job's result or its error, and what is left will be swept. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.store.remove().catch(() => {});
  }
}

/** Writes a file in a temporary folder, which no other user can then look into. */
export function writeTemporary(
  folder: Store,
  path: string,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<void> {
  makePrivate(folder.spec);
  return writeChunks(folder, path, chunks);
}
