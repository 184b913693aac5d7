// Usage: count-pairs.js LEFT RIGHT
import { openCatalog } from "lsdb-ts";

const [left, right] = await Promise.all([openCatalog(process.argv[2] ?? ""), openCatalog(process.argv[3] ?? "")]);
console.log(JSON.stringify({ answer: { rows: await left.crossmatch(right, { radiusArcsec: 1 }).count() } }));
