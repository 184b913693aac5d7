// The HDF5 library, which is large and so is loaded only when needed.

import { failure, LsdbError } from "@lsdb-ts/wasm";
import { importHdf5 } from "#platform";
import type { Library } from "../../platform/types.js";

export async function loadLibrary(): Promise<Library> {
  const library = await importHdf5();
  // Otherwise it prints its errors and carries on with zeros.
  (await library.ready).activate_throwing_error_handler();
  return library;
}

/** Some calls only return a failure of the disk, whatever the handler. */
export function checkStatus(status: number): void {
  if (status < 0) throw new Error(`HDF5 gave the status ${status}`);
}

export function hdf5Failure(error: unknown, reason: string): unknown {
  const isOurs = error instanceof LsdbError || (error instanceof Error && error.name === "AbortError");
  if (isOurs) return error;
  const filter = /required filter (.*?) ?is not registered/.exec(String(error));
  return failure(
    "INVALID_DATA",
    filter ? `it is compressed with the HDF5 filter ${filter[1]}; only gzip and szip can be read` : reason,
    {},
    error,
  );
}

/** The names under which the parts of a list are kept. */
export const LIST_PARTS = { values: "values", ends: "ends" } as const;
