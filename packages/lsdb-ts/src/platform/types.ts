// What every runtime gives, in its own way.
import type * as H5 from "h5wasm";

export interface Thread {
  post(message: object): void;
  /** Sets whether the thread stops the process from exiting. */
  keepAlive(isKept: boolean): void;
  terminate(): Promise<void>;
}

export interface ThreadEvents<Reply> {
  onReply(reply: Reply): void;
  onDeath(cause: unknown): void;
}

export type Library = typeof H5;

/** A path that the HDF5 library can open, for as long as it is not disposed of. */
export interface Hdf5Path extends AsyncDisposable {
  readonly path: string;
  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}
