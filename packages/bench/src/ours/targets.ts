// Usage: targets.js DATA
import { join } from "node:path";
import { fromDataframe, openCatalog, readParquet } from "lsdb-ts";
import { reportPairs } from "../report-pairs.js";

const data = process.argv[2] ?? "";
const targets = await fromDataframe(await readParquet(join(data, "targets.parquet")), { catalogName: "left" });
reportPairs(await targets.crossmatch(await openCatalog(join(data, "right")), { radiusArcsec: 1 }).compute());
