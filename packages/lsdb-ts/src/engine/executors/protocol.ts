// A worker answers each command with one reply, and does nothing in between. That is the backpressure.
import type { BlobChange } from "@lsdb-ts/store";
import type { PackedError } from "@lsdb-ts/wasm";
import type { Answer, Call } from "../callbacks.js";
import type { Job, Piece } from "../task.js";

export type Command =
  /** `module` comes with a worker's first task, and `job` only when it differs from the last. */
  | { readonly do: "start"; readonly module?: WebAssembly.Module; readonly job?: Job; readonly part: unknown }
  | { readonly do: "next" | "stop" }
  | { readonly do: "answer"; readonly answer: Answer };

/** No field is set when the task has ended. */
export interface Reply {
  readonly piece?: Piece;
  /** The task is waiting on a user's function. */
  readonly call?: Call;
  readonly error?: PackedError;
  /** What it has written to stores in memory since its last reply. */
  readonly changes?: readonly BlobChange[];
}

export interface Thread {
  post(command: Command, transfer: ArrayBuffer[]): void;
  /** Whether the thread stops the process from exiting. */
  keepAlive(isKept: boolean): void;
  terminate(): Promise<void>;
}

export interface ThreadEvents {
  onReply(reply: Reply): void;
  onDeath(cause: unknown): void;
}
