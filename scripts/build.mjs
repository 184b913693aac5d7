import { setUpAndBuild } from "./setup/workspace.mjs";

setUpAndBuild();
