import { applyBlobChanges } from "@lsdb-ts/store";
import { compiledModule, failure, joinBytes, LsdbError, offAbort, onAbort, unpackError } from "@lsdb-ts/wasm";
import { startThread } from "#platform";
import type { Thread } from "../../platform/types.js";
import type { Answer } from "../callbacks.js";
import type { Shared, Task } from "../task.js";
import type { Command, Reply } from "./protocol.js";

/** The caller's side of one worker thread. */
export class RemoteWorker {
  isAlive = true;
  readonly #thread: Thread;
  #shared: WeakRef<Shared> | undefined;
  #waiting: { resolve(reply: Reply): void; reject(error: unknown): void } | undefined;

  constructor() {
    this.#thread = startThread<Reply>({
      onReply: (reply) => this.#waiting?.resolve(reply),
      onDeath: (cause) =>
        this.#die(
          cause instanceof LsdbError
            ? cause
            : failure("INTERNAL", `a worker stopped unexpectedly (${(cause as Error).message})`, {}, cause),
        ),
    });
  }

  #die(error: unknown): void {
    this.isAlive = false;
    this.#waiting?.reject(error);
  }

  async #ask(command: Command, signal?: AbortSignal): Promise<Reply> {
    signal?.throwIfAborted();
    if (!this.isAlive) throw failure("INTERNAL", "a worker stopped unexpectedly");
    // A worker deep in a kernel hears no message, so cancelling has to end it.
    const abort = (): void => this.#die(signal?.reason);
    onAbort(signal, abort);
    this.#thread.keepAlive(true);
    try {
      const reply = await new Promise<Reply>((resolve, reject) => {
        this.#waiting = { resolve, reject };
        this.#thread.post(command);
      });
      applyBlobChanges(reply.changes ?? []);
      if (reply.error) throw unpackError(reply.error);
      return reply;
    } finally {
      this.#waiting = undefined;
      offAbort(signal, abort);
      if (this.isAlive) this.#thread.keepAlive(false);
      else await this.terminate();
    }
  }

  start({ shared, input }: Task, signal: AbortSignal): Promise<Reply> {
    signal.throwIfAborted();
    const last = this.#shared;
    this.#shared = new WeakRef(shared);
    const module = last ? undefined : compiledModule();
    return this.#ask({ do: "start", input, shared: last?.deref() === shared ? undefined : shared, module }, signal);
  }

  next(signal: AbortSignal): Promise<Reply> {
    return this.#ask({ do: "next" }, signal);
  }

  answer(streams: Answer, signal: AbortSignal): Promise<Reply> {
    // Sending a view would copy the whole buffer behind it.
    return this.#ask({ do: "answer", answer: streams.map((pieces) => [joinBytes(pieces)]) }, signal);
  }

  /** Drops a task that has more to give. */
  async stop(): Promise<void> {
    await this.#ask({ do: "stop" });
  }

  async terminate(): Promise<void> {
    this.isAlive = false;
    await this.#thread.terminate();
  }
}
