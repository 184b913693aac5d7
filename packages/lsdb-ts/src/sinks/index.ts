// The list of sinks. Importing a sink's file registers its stages.
import "./file.js";
import "./leaves.js";
import "./partition-table.js";
import "./streams.js";
import "./summaries.js";
