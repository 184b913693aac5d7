// Makes two small surveys of the same stars, and matches them.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openCatalog } from "lsdb-ts";

const STARS = 50_000;
const GOLDEN_ANGLE = 180 * (3 - Math.sqrt(5));

/**
 * Stars spread evenly over the sphere, each measured up to `errorArcsec` off.
 * @param {number} firstId
 * @param {number} errorArcsec
 * @returns {string}
 */
function survey(firstId, errorArcsec) {
  const rows = Array.from({ length: STARS }, (_, star) => {
    const dec = (Math.asin((2 * star + 1) / STARS - 1) * 180) / Math.PI + (Math.sin(star + 1) * errorArcsec) / 3600;
    return `${firstId + star},${(star * GOLDEN_ANGLE) % 360},${dec}`;
  });
  return `id,ra,dec\n${rows.join("\n")}\n`;
}

const folder = mkdtempSync(join(tmpdir(), "lsdb-ts-"));
try {
  for (const [name, text] of Object.entries({ old: survey(1, 1.2), new: survey(1_000_001, 0) })) {
    writeFileSync(join(folder, `${name}.csv`), text);
    await (await openCatalog(join(folder, `${name}.csv`))).writeCatalog(join(folder, name));
  }

  const start = performance.now();
  const [older, newer] = [await openCatalog(join(folder, "old")), await openCatalog(join(folder, "new"))];
  const pairs = await older.crossmatch(newer, { radiusArcsec: 1 }).compute();
  const milliseconds = performance.now() - start;

  console.log(pairs.head(5).toString());
  console.log(
    `${pairs.length} pairs within 1″ between two catalogs of ${STARS} stars, in ${milliseconds.toFixed(0)} ms`,
  );
} finally {
  rmSync(folder, { recursive: true });
}
