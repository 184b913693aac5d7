import { takeBlobChanges } from "@lsdb-ts/store";
import { packError, useCompiledModule } from "@lsdb-ts/wasm";
import type { Answer, Answerer } from "../callbacks.js";
import { releaseKept } from "../kept.js";
import { runTask, type Shared, type TaskUpdate } from "../task.js";
import type { Command, Reply } from "./protocol.js";

/** The worker's side of the protocol: a function that handles each command. */
export function serve(reply: (reply: Reply, transfer: ArrayBuffer[]) => void): (command: Command) => Promise<void> {
  let shared: Shared | undefined;
  let updates: AsyncGenerator<TaskUpdate, void> | undefined;
  let resume: ((answer: Answer) => void) | undefined;
  const ask: Answerer = (call) =>
    new Promise((resolve) => {
      resume = resolve;
      reply(
        { call },
        call.inputs.flatMap(({ streams }) => streams.map(({ buffer }) => buffer as ArrayBuffer)),
      );
    });
  return async (command) => {
    if (command.do === "answer") return resume?.(command.answer);
    try {
      if (command.do === "start") {
        if (command.module) useCompiledModule(command.module);
        if (shared && command.shared) await releaseKept(shared);
        shared = command.shared ?? shared;
        updates = shared && runTask({ shared, input: command.input }, ask);
      }
      const update = (await (command.do === "stop" ? updates?.return() : updates?.next()))?.value ?? undefined;
      const bulk = update?.output?.bytes;
      reply({ update, changes: takeBlobChanges() }, bulk ? [bulk.buffer as ArrayBuffer] : []);
    } catch (error) {
      reply({ error: packError(error), changes: takeBlobChanges() }, []);
    }
  };
}
