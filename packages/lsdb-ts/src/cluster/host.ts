// The Node process that a Dask worker keeps. Each connection to its socket is one task, which ending it cancels.

import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { dirname } from "node:path";
import type { StoreSpec } from "@lsdb-ts/store";
import { packError } from "@lsdb-ts/wasm";
import type { Executor } from "../engine/executors/executor.js";
import { workerPool } from "../engine/executors/pool.js";
import type { Shared } from "../engine/task.js";
import { TemporaryFolder } from "../temporary/folder.js";
import { VERSION } from "../version.js";
import { onFrames, writeFrame } from "./frames.js";
import { fromPortable, toPortable } from "./portable.js";
import "../stages.js";

/** Keeping one object for a job saves sending it to a thread again. */
let latest: { readonly key: string; readonly shared: Shared } | undefined;

function serveTask(pool: Executor, temporary: StoreSpec, socket: Socket): void {
  const stop = new AbortController();
  let shared: Shared;
  const run = async (part: Buffer): Promise<void> => {
    try {
      for await (const update of pool.run({ shared, input: fromPortable(part) }, async () => [], stop.signal))
        if (!writeFrame(socket, { op: "reply" }, await toPortable({ update }))) await once(socket, "drain", stop);
    } catch (error) {
      writeFrame(socket, { op: "reply" }, await toPortable({ error: packError(error) }));
    }
    writeFrame(socket, { op: "done" });
    socket.end();
  };
  socket.on("end", () => stop.abort()).on("error", () => stop.abort());
  onFrames<{ op: "job" | "part"; key: string }>(socket, ({ op, key }, body) => {
    if (op === "part") return void run(body);
    if (latest?.key !== key) latest = { key, shared: { ...fromPortable<Shared>(body), temporary } };
    shared = latest.shared;
  });
}

/** The socket is alone in a private folder. The process ends with its standard input, and so with its worker. */
export async function hostTasks(socketPath: string, workers: number): Promise<void> {
  const pool = workerPool({ workers });
  // What a task keeps for itself belongs on this machine, and not in the caller's folder.
  const temporary = new TemporaryFolder().store.spec;
  await once(
    createServer({ allowHalfOpen: true }, (socket) => serveTask(pool, temporary, socket)).listen(socketPath),
    "listening",
  );
  console.log(`lsdb-ts ${VERSION}`);
  await once(process.stdin.resume(), "end");
  if (/lsdb-ts-dask-\w+$/.test(dirname(socketPath))) rmSync(dirname(socketPath), { recursive: true, force: true });
  process.exit();
}
