import { failure } from "@lsdb-ts/wasm";
import type { Executor } from "../engine/executors/executor.js";

export function connect(): Promise<Executor> {
  return Promise.reject(failure("INVALID_ARGUMENT", "a browser cannot reach a Dask cluster"));
}
