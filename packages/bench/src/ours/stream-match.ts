// Usage: stream-match.js LEFT RIGHT. It takes every column of the pairs, a batch at a time.
import { openCatalog } from "lsdb-ts";

const left = await openCatalog(process.argv[2] ?? "");
const right = await openCatalog(process.argv[3] ?? "");
let rows = 0;
for await (const pairs of left.crossmatch(right, { radiusArcsec: 1 })) rows += pairs.length;
console.log(JSON.stringify({ seconds: null, answer: { rows } }));
