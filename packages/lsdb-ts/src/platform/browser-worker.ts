import type { Command } from "../engine/executors/protocol.js";
import "../stages.js";
import { serve } from "../engine/executors/serve.js";

const handle = serve((reply, transfer) => postMessage(reply, { transfer }));
addEventListener("message", ({ data }: MessageEvent<Command>) => handle(data));
