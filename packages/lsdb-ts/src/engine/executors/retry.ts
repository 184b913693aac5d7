import { failure, LsdbError } from "@lsdb-ts/wasm";
import type { TaskUpdate } from "../task.js";

const MAX_TRIES = 3;

/** A worker that died or trapped, as against a fault in the data or the call. */
export function isWorkerFault(error: unknown): error is LsdbError {
  return error instanceof LsdbError && error.code === "INTERNAL";
}

/** A task gives the same outputs each time, so those that were passed on before its worker failed are skipped. */
export async function* withRetries(attempt: () => AsyncGenerator<TaskUpdate, void>): AsyncGenerator<TaskUpdate, void> {
  const passedOn: number[] = [];
  const differs = (): Error =>
    failure(
      "USER_FUNCTION",
      "a worker failed, and its task gave other rows when it was run again; is a function random?",
    );
  for (let tries = 1; ; tries++) {
    let count = 0;
    try {
      for await (const update of attempt()) {
        const { output } = update;
        if (output && count++ < passedOn.length) {
          if (passedOn[count - 1] !== output.rows) throw differs();
        } else {
          if (output) passedOn.push(output.rows);
          yield update;
        }
      }
      if (passedOn.slice(count).some((rows) => rows > 0)) throw differs();
      return;
    } catch (error) {
      if (!isWorkerFault(error)) throw error;
      if (tries === MAX_TRIES) throw failure(error.code, `${error.reason} (tried ${tries} times)`, error, error.cause);
    }
  }
}
