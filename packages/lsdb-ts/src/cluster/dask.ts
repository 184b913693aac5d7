import { checkOptions, checkValue, is } from "@lsdb-ts/wasm";
import type { Executor } from "../engine/executors/executor.js";
import type { DaskOptions } from "./options.js";

/** Runs tasks on a Dask cluster. `address` is its scheduler's, or the path of a scheduler file. */
export async function daskExecutor(address: string, options: DaskOptions = {}): Promise<Executor> {
  checkValue("the scheduler's address", address, is.name);
  checkOptions("daskExecutor", options, { python: is.name, waitSeconds: is.positive });
  return (await import("#cluster")).connect(address, options);
}
