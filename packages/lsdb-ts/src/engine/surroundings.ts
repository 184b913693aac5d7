import type { StorageChoice } from "@lsdb-ts/store";
import type { Warn } from "@lsdb-ts/wasm";
import type { Surroundings } from "../formats/open-table.js";
import { tmpDirOf } from "../temporary/folder.js";
import { checkCancelled } from "./cancellation.js";
import { ownAllowance } from "./memory.js";
import type { RunOptions } from "./run-options.js";

/** Returns what reading a plain table on the calling thread needs. */
export function surroundingsOf(
  options: Pick<RunOptions, "signal" | "memoryLimit" | "tmpDir"> & StorageChoice,
  warn: Warn,
): Surroundings {
  return {
    batchBytes: ownAllowance(options).batchBytes,
    checkCancelled: () => checkCancelled(options.signal),
    tmpDir: tmpDirOf(options),
    warn,
  };
}
