// Random catalogs round the awkward places of the sky, stored in random ways.
import { openCatalog } from "lsdb-ts";
import { afterEach, vi } from "vitest";
import { randomLayout, writeHats } from "./hats.ts";
import { scratchFolder } from "./scratch.ts";
import { AWKWARD_PLACES, cloud, toCsv } from "./sky.ts";

export const scratch = scratchFolder();
afterEach(() => vi.unstubAllEnvs());

export function stored(random, rows, scaleArcsec) {
  const path = scratch.path();
  if (random.chance(0.15)) return openCatalog(scratch.write(`${random.below(1e9)}.csv`, toCsv(rows)));
  writeHats(path, rows, randomLayout(random, scaleArcsec));
  return openCatalog(path);
}

export function scene(random, sides) {
  const radiusArcsec = 10 ** (random() * 7.6 - 3);
  const centers = [random.pick(AWKWARD_PLACES), random.pick(AWKWARD_PLACES)];
  const spread = radiusArcsec * (1 + random() * 7);
  const tables = [];
  while (tables.length < sides)
    tables.push(cloud(random, centers, spread, 1 + random.below(120), BigInt(tables.length + 1) << 60n, tables[0]));
  // Batches of a few rows take the paths that otherwise only huge partitions do.
  vi.stubEnv("LSDB_TS_BATCH_BYTES", random.pick(["", "", "300"]));
  return { radiusArcsec, tables, centers, spread };
}
