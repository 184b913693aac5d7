import { takeBlobChanges } from "@lsdb-ts/store";
import { packError, useCompiledModule } from "@lsdb-ts/wasm";
import type { Answer, Answerer } from "../callbacks.js";
import { type Job, type Piece, runTask } from "../task.js";
import type { Command, Reply } from "./protocol.js";

/** The worker's side of the protocol: a function that handles each command. */
export function serve(reply: (reply: Reply, transfer: ArrayBuffer[]) => void): (command: Command) => Promise<void> {
  let job: Job | undefined;
  let pieces: AsyncGenerator<Piece, void> | undefined;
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
        job = command.job ?? job;
        pieces = job && runTask({ job, part: command.part }, ask);
      }
      const piece = (await (command.do === "stop" ? pieces?.return() : pieces?.next()))?.value ?? undefined;
      reply({ piece, changes: takeBlobChanges() }, piece?.bytes ? [piece.bytes.buffer as ArrayBuffer] : []);
    } catch (error) {
      reply({ error: packError(error), changes: takeBlobChanges() }, []);
    }
  };
}
