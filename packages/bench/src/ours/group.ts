// Usage: group.js DATA. It times itself, since starting Node would hide the difference between two shapes.
import { openCatalog } from "lsdb-ts";

const start = performance.now();
const crowd = await openCatalog(`${process.argv[2]}/crowd`);
const grouped = await crowd.group({ radiusArcsec: 60 }).compute();
console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000 }));
console.log(JSON.stringify({ answer: { rows: grouped.length, groups: grouped.get("group_id").unique().length } }));
