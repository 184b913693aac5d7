import { parentPort } from "node:worker_threads";
import "./stages.js";
import { serve } from "./engine/executors/serve.js";

parentPort?.on(
  "message",
  serve((reply, transfer) => parentPort?.postMessage(reply, transfer)),
);
