// The list of the pipelines' stages. Importing a file registers those in it.
import "./describe-files.js";
import "./index-stages.js";
import "./redshifts/stages.js";
import "./selection/stages.js";
import "./verify/stages.js";
