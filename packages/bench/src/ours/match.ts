// Usage: match.js DATA [COLUMN...]
import { join } from "node:path";
import { openCatalog } from "lsdb-ts";

const [data = "", ...names] = process.argv.slice(2);
const columns = names.length > 0 ? names : undefined;
const [left, right] = [
  await openCatalog(join(data, "left"), { columns }),
  await openCatalog(join(data, "right"), { columns }),
];
const pairs = await left.crossmatch(right, { radiusArcsec: 1 }).compute();
console.log(JSON.stringify({ seconds: null }));

let [pairing, distance] = [0n, 0];
for (const batch of pairs.toArrow().batches) {
  const [leftIds, rightIds] = ["id_left", "id_right"].map((name) => batch.getChild(name)?.toArray() as BigInt64Array);
  for (const [row, id] of leftIds?.entries() ?? [])
    pairing = BigInt.asUintN(64, pairing + id * (rightIds?.[row] ?? 0n));
  for (const arcsec of (batch.getChild("_dist_arcsec")?.toArray() ?? []) as Float64Array) distance += arcsec;
}
console.log(JSON.stringify({ answer: { rows: pairs.length, pairing: String(pairing), distance } }));
