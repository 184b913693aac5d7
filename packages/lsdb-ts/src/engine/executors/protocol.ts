// A worker answers each command with one reply, and does nothing in between. That is the backpressure.

import type { BlobChange } from "@lsdb-ts/store";
import type { PackedError } from "@lsdb-ts/wasm";
import type { Answer, Call } from "../callbacks.js";
import type { Shared, TaskUpdate } from "../task.js";

export type Command =
  /** `module` comes with a worker's first task, and `shared` only when it differs from the last. */
  | { readonly do: "start"; readonly module?: WebAssembly.Module; readonly shared?: Shared; readonly input: unknown }
  | { readonly do: "next" | "stop" }
  | { readonly do: "answer"; readonly answer: Answer };

/** No field is set when the task has ended. */
export interface Reply {
  readonly update?: TaskUpdate;
  /** The task is waiting on a user's function. */
  readonly call?: Call;
  readonly error?: PackedError;
  /** What it has written to stores in memory since its last reply. */
  readonly changes?: readonly BlobChange[];
}
