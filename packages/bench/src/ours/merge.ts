// Usage: merge.js DATA [MEMORY_LIMIT]
import { openCatalog } from "lsdb-ts";

const [data, memoryLimit] = process.argv.slice(2);
const left = await openCatalog(`${data}/left`);
const right = await openCatalog(`${data}/right`);
const rows = await left.merge(right, { on: "key" }).query("value_x > value_y").count({ memoryLimit });
console.log(JSON.stringify({ answer: { rows } }));
