// Tells a worker of every stage. Those of the pipelines are loaded only if a job asks for one.
import { loadStagesWith } from "./engine/stage.js";
import "./operators/index.js";
import "./sinks/index.js";

loadStagesWith(() => import("./pipelines/stages.js"));
