// The ways to combine catalogs besides matches and merges, against brute force on generated catalogs.
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fromDataframe, NestedFrame, openCatalog, readHats } from "lsdb-ts";
import { expect, test } from "vitest";
import { cellOf, withIndexes, writeHats } from "./support/hats.ts";
import { parseCsv } from "./support/outside.ts";
import { SUFFIXES } from "./support/rows.ts";
import { scene, scratch, stored } from "./support/scenes.ts";
import { forSeeds } from "./support/seeds.ts";
import { AWKWARD_PLACES, cloud, moved, seeded } from "./support/sky.ts";

const lines = async (catalog, lineOf) => (await catalog.compute()).toObjects().map(lineOf).sort();
const skyOf = (random, count, firstId = 1n) => cloud(random, AWKWARD_PLACES, 40_000, count, firstId);

function opened(rows, layout) {
  const path = scratch.path();
  writeHats(path, rows, layout);
  return openCatalog(path);
}

test("objects get all their sources, flat or in a nest, across the edges of partitions", () =>
  forSeeds(12, async (random) => {
    const { radiusArcsec, tables } = scene(random, 1);
    const [objects] = tables;
    const sources = Array.from({ length: 150 }, (_, number) => {
      const owner = random.pick(objects);
      return { id: BigInt(number), owner: owner.id, ...moved(owner, 0.9 * radiusArcsec * random(), 7 * random()) };
    });
    const left = await stored(random, objects, radiusArcsec);
    const right = await stored(random, sources, radiusArcsec);
    const how = random.pick(["inner", "left"]);
    const options = { leftOn: "id", rightOn: "owner", how, maxDistanceArcsec: random.pick([radiusArcsec, Infinity]) };
    const expected = objects.flatMap(({ id }) => {
      const own = sources.filter(({ owner }) => owner === id).map((source) => `${id} ${source.id}`);
      return own.length === 0 && how === "left" ? [`${id} null`] : own;
    });
    expected.sort();
    const flat = left.join(right, { ...options, ...SUFFIXES });
    expect(await lines(flat, (row) => `${row.id_l} ${row.id_r}`)).toEqual(expected);
    const nested = (await left.joinNested(right, { ...options, nestedColumnName: "seen" }).compute()).toObjects();
    expect(new Set(nested.map(({ id }) => id)).size).toBe(nested.length);
    expect(nested.flatMap(({ id, seen }) => (seen ?? [{ id: null }]).map((one) => `${id} ${one.id}`)).sort()).toEqual(
      expected,
    );
  }));

test.each(["backward", "forward", "nearest"])("mergeAsof looks %s inside the right partition", async (direction) => {
  const random = seeded(1);
  const left = withIndexes(skyOf(random, 200));
  const right = withIndexes(skyOf(random, 120, 1000n));
  const partnerOf = (row) => {
    const own = row._healpix_29;
    const indexes = right.filter((other) => cellOf(other, 0) === cellOf(row, 0)).map((other) => other._healpix_29);
    if (indexes.length === 0) return [];
    indexes.sort((a, b) => Number(a - b));
    const backward = indexes.findLast((index) => index <= own) ?? null;
    const forward = indexes.find((index) => index >= own) ?? null;
    const nearest = forward === null || (backward !== null && own - backward <= forward - own) ? backward : forward;
    return [`${row.id} ${{ backward, forward, nearest }[direction]}`];
  };
  const plain = (rows) => rows.map(({ id, ra, dec, _healpix_29: place }) => ({ id, ra, dec, place }));
  const [own, other] = await Promise.all([opened(plain(left), { order: 2 }), opened(plain(right), { order: 0 })]);
  const merged = own.mergeAsof(other, { direction, ...SUFFIXES });
  expect(await lines(merged, (row) => `${row.id_l} ${row.place_r}`)).toEqual(left.flatMap(partnerOf).sort());
});

test.each([0, 3])("mergeMap gives rows stored at order %i the map's partition at their place", async (order) => {
  const random = seeded(2);
  const rows = skyOf(random, 200);
  const mapRows = withIndexes(skyOf(random, 600)).map((row) => ({
    ra: row.ra,
    dec: row.dec,
    cell: BigInt(cellOf(row, 1)),
  }));
  const folder = scratch.path();
  const covered = writeHats(folder, mapRows, { order: 1, type: "map" }).map(({ pixel }) => pixel);
  const withCell = (own, map) => own.assign({ cell: map.get("cell").toArray()[0] ?? 0n });
  const merged = (await opened(rows, { order })).mergeMap(await readHats(join(folder, "main")), withCell);
  const expected = withIndexes(rows).filter((row) => covered.includes(cellOf(row, 1)));
  expect(await lines(merged, ({ id, cell }) => `${id} ${cell}`)).toEqual(
    expected.map((row) => `${row.id} ${cellOf(row, 1)}`).sort(),
  );
});

test.each(["left", "inner"])("an extension is joined on, in its %s style, with one key and position", async (style) => {
  const rows = skyOf(seeded(3), 100);
  const extended = rows.filter(({ id }) => id % 3n > 0n);
  const folder = scratch.path();
  writeHats(folder, rows, { order: 1 });
  const errors = extended.map(({ id, ra, dec }) => ({ owner: id, ra, dec, error: Number(id) / 4 }));
  writeHats(join(folder, "errors"), errors, { order: 2 });
  appendFileSync(join(folder, "collection.properties"), "all_extensions=errors errors.properties\n");
  const properties = [
    "obs_collection=errors",
    "dataproduct_type=extension",
    "hats_col_assn_primary=id",
    "hats_col_assn_join=owner",
    "hats_assn_join_table_url=errors",
    "hats_ext_shares_primary_coords=True",
    `hats_ext_join_style=${style}`,
  ];
  writeFileSync(join(folder, "errors.properties"), properties.join("\n"));
  const catalog = await (await openCatalog(folder)).loadExtension("errors");
  expect([catalog.columns, catalog.extensions]).toEqual([["id", "ra", "dec", "error"], ["errors"]]);
  expect(await lines(catalog, ({ id, error }) => `${id} ${error}`)).toEqual(
    (style === "left" ? rows : extended).map(({ id }) => `${id} ${id % 3n > 0n ? Number(id) / 4 : null}`).sort(),
  );
  await expect(catalog.loadExtension("errors")).rejects.toThrow(/already loaded/);
  await expect(catalog.loadExtension("fluxes")).rejects.toThrow(/the collection has errors/);
});

test("an association without leaves is a plain join on its keys", async () => {
  const rows = skyOf(seeded(4), 60);
  const folder = scratch.path();
  mkdirSync(folder);
  const properties = [
    "obs_collection=pairs",
    "dataproduct_type=association",
    "hats_col_assn_primary=id",
    "hats_col_assn_join=id",
    "hats_assn_max_separation=0.0",
    "hats_assn_leaf_files=False",
  ];
  writeFileSync(join(folder, "hats.properties"), properties.join("\n"));
  writeFileSync(join(folder, "partition_info.csv"), "Norder,Npix\n0,4\n");
  const [left, right] = await Promise.all([opened(rows, { order: 0 }), opened(rows.slice(20), { order: 2 })]);
  const joined = left.join(right, { through: await readHats(folder), ...SUFFIXES });
  expect(await lines(joined, (row) => `${row.id_l} ${row.id_r}`)).toEqual(
    rows
      .slice(20)
      .map(({ id }) => `${id} ${id}`)
      .sort(),
  );
});

test("a catalog's lists become one nest, and empty lists an empty one", async () => {
  const frame = NestedFrame.fromColumns({ ra: [10, 200], dec: [0, 0], t: [[1, 2], []], band: [["g", "r"], []] });
  const nested = (await fromDataframe(frame)).nestLists({ listColumns: ["t", "band"], name: "lc" });
  expect(await lines(nested, ({ ra, lc }) => `${ra}: ${lc.map(Object.values).join(" ")}`)).toEqual([
    "10: 1,g 2,r",
    "200: ",
  ]);
});

test("the command line moves rows, pairs them one to one, and leaves out a row's own self", () => {
  const stars = scratch.write("stars.csv", "id,ra,dec,east,north\n1,10,0,0,3600\n2,10,0.0101,0,0\n3,10,0.0105,0,0\n");
  const later = scratch.write("later.csv", "id,ra,dec\n7,10,0.01\n");
  const pairs = (right, ...flags) => {
    const { stdout } = scratch.cli("crossmatch", stars, right, "--radius", "2", "--suffixes", "_l,_r", ...flags);
    return parseCsv(stdout)
      .map((row) => `${row.id_l} ${row.id_r}`)
      .sort();
  };
  const motion = ["--left-pm", "east,north", "--left-epoch", "2000", "--right-epoch", "2010"];
  expect(pairs(later, ...motion)).toEqual(["1 7", "2 7", "3 7"]);
  expect(pairs(later, "--one-to-one")).toEqual(["2 7"]);
  expect(pairs(stars, "--exclude-self")).toEqual(["2 3", "3 2"]);
});
