// Usage: queries.js DATA. It fails if a thousand queries grow the process, and is seen to exit by itself.
import { openCatalog } from "lsdb-ts";

const QUERIES = 1200;
const WARM_UP = 200;
const MAX_GROWTH_MIB = 32;
const data = process.argv[2];

async function residentMib(): Promise<number> {
  // Idle workers stop after two seconds.
  await new Promise((resolve) => setTimeout(resolve, 2500));
  globalThis.gc?.();
  await new Promise((resolve) => setTimeout(resolve, 200));
  return Math.round(process.memoryUsage.rss() / 2 ** 20);
}

let rows = 0;
let before = 0;
for (let query = 0; query < QUERIES; query++) {
  if (query === WARM_UP) before = await residentMib();
  const left = await openCatalog(`${data}/left`);
  const right = await openCatalog(`${data}/right`);
  const cone = left.coneSearch((query * 137.5) % 360, ((query * 37) % 160) - 80, 600).query("ra >= 0");
  const result = await (query % 2 ? cone : cone.crossmatch(right)).compute({ workers: query % 4 < 2 ? 1 : 2 });
  rows += result.sortValues(result.columns[1] ?? "").length;
}
const after = await residentMib();
console.error(`Resident after ${WARM_UP} queries: ${before} MiB; after ${QUERIES}: ${after} MiB`);
console.log(JSON.stringify({ answer: { rows } }));
if (after > before + MAX_GROWTH_MIB) process.exitCode = 1;
