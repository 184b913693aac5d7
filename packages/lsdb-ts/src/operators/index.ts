// The list of operators. Importing an operator's file registers it.
import "./call/call.js";
import "./concat/concat.js";
import "./counterparts/counterparts.js";
import "./crossmatch/crossmatch.js";
import "./density/density.js";
import "./distinct/distinct.js";
import "./groups/groups.js";
import "./join/join.js";
import "./margin/margin.js";
import "./region/region.js";
import "./scan/scan.js";
import "./steps/steps.js";
import "./unchosen/unchosen.js";
