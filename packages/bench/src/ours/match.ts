// Usage: match.js DATA [COLUMN...]
import { openCatalog } from "lsdb-ts";
import { reportPairs } from "../report-pairs.js";

const [data = "", ...names] = process.argv.slice(2);
const columns = names.length > 0 ? names : undefined;
const left = await openCatalog(`${data}/left`, { columns });
const right = await openCatalog(`${data}/right`, { columns });
const pairs = await left.crossmatch(right, { radiusArcsec: 1 }).compute();
reportPairs(pairs);
