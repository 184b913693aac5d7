// Usage: summarise.js JOB DATA.
import { openCatalog } from "lsdb-ts";

const [job, data] = process.argv.slice(2);
const sky = await openCatalog(`${data}/left`);
const found = await (job === "table-cells"
  ? sky.groupBy({ id: "healpix(ra, dec, 6)" }).agg({ flags: "count()", mag_r: "mean(mag_r)" }).compute()
  : sky.sortValues("mag_r").head(100));
console.log(JSON.stringify({ seconds: null }));

const rows = found.toObjects();
const checksum = rows.reduce((sum, { id, flags }, at) => sum + BigInt(at + 1) * id * BigInt(flags), 0n);
console.log(
  JSON.stringify({ answer: { rows: rows.length, checksum: String(checksum), mags: found.get("mag_r").sum() } }),
);
