// Everything that stores something. Each writes version 0 or 1 of its output, and reads back what is there.
import { readText, storeAt } from "@lsdb-ts/store";
import * as lsdb from "lsdb-ts";

/** Fills a folder with what the writers read. */
export async function writeInputs(folder) {
  for (const version of [0, 1]) {
    const rows = Array.from({ length: 30 + version }, (_, id) => ({
      id: BigInt(id),
      ra: 85 + ((id * 7 + version) % 11),
      dec: 38 + (id % 7),
      z: id / 100,
      z_flag_homogenized: 4,
      instrument_type_homogenized: "s",
    }));
    await lsdb.writeTable(lsdb.NestedFrame.fromObjects(rows), `${folder}/${version}.parquet`);
    await lsdb.importCatalog(`${folder}/${version}.parquet`, `${folder}/${version}`, { margins: [7200] });
  }
}

const text = (value) => JSON.stringify(value, (_, cell) => (typeof cell === "bigint" ? String(cell) : cell));
const rowsOf = async (catalog) => text((await catalog.compute({ workers: 1 })).toObjects());

async function verified(place, { storageOptions }) {
  const { passed, checks } = await lsdb.verifyCatalog(place, { storageOptions, workers: 1 });
  if (!passed) throw new Error(text(checks));
  const catalog = await lsdb.readHats(place, { storageOptions });
  return text([await rowsOf(catalog), catalog.marginThreshold]);
}

async function filesIn(place, { storageOptions }, pattern) {
  const store = storeAt(place, { storageOptions });
  const whole = (await store.fallbackCopy()) ?? store;
  const names = (await whole.list()).filter((name) => !name.startsWith(".") && pattern.test(name));
  return text([names, await Promise.all(names.map((name) => readText(whole, name)))]);
}

const tableFile = (format) => ({
  write: async (from, place, options) => lsdb.writeTable(await lsdb.openCatalog(from), `${place}/t.${format}`, options),
  read: async (place, { storageOptions }) =>
    text((await lsdb.readTable(`${place}/t.${format}`, { storageOptions })).toObjects()),
});

/** The collection stays the same, and its member changes. */
const member = (add, read) => ({
  async write(from, place, options) {
    if (!(await storeAt(place, options).kindOf("collection.properties")))
      await lsdb.importCatalog(`${from.slice(0, -1)}0.parquet`, place, options);
    await add(place, Number(from.at(-1)), { ...options, catalogName: "member" });
  },
  read: async (place, options) => (await verified(place, options)) + (await read(`${place}/member`, options)),
});

export const WRITERS = {
  catalog: {
    write: async (from, place, options) => (await lsdb.openCatalog(from)).writeCatalog(place, options),
    read: verified,
  },
  import: {
    write: (from, place, options) =>
      lsdb.importCatalog(`${from}.parquet`, place, { ...options, margins: [7200], indexes: ["id"] }),
    read: verified,
  },
  margin: member(
    (place, version, options) => lsdb.addMargin(place, { ...options, marginThreshold: 7200 + version }),
    async (place, { storageOptions }) => rowsOf(await lsdb.readHats(place, { storageOptions })),
  ),
  index: member(
    (place, version, options) => lsdb.addIndex(place, { ...options, indexingColumn: "id", includeRadec: version > 0 }),
    (place, options) => filesIn(place, options, /parquet$/),
  ),
  association: {
    async write(from, place, options) {
      const catalog = await lsdb.openCatalog(from);
      const pairs = catalog.crossmatch(catalog, { suffixes: ["_l", "_r"] }).select(["id_l", "id_r"]);
      const keys = { primaryColumnAssociation: "id_l", joinColumnAssociation: "id_r" };
      const sides = { primaryCatalogDir: from, joinCatalogDir: from, primaryIdColumn: "id", joinIdColumn: "id" };
      await lsdb.toAssociation(pairs, place, { ...options, ...keys, ...sides });
    },
    read: async (place, { storageOptions }) => rowsOf(await lsdb.readHats(place, { storageOptions })),
  },
  ...Object.fromEntries(["parquet", "csv", "fits", "vot", "hdf5", "arrow"].map((name) => [name, tableFile(name)])),
  frame: {
    write: async (from, place, { workers: _, ...options }) =>
      (await lsdb.readParquet(`${from}.parquet`)).toParquet(`${place}/t.parquet`, options),
    read: tableFile("parquet").read,
  },
  plot: {
    async write(from, place, { workers: _, ...options }) {
      const plot = await lsdb.plotDistances(lsdb.NestedFrame.fromColumns({ _dist_arcsec: [0.5] }), {
        title: from.at(-1),
      });
      await plot.save(`${place}/plot.svg`, options);
    },
    read: (place, options) => filesIn(place, options, /svg$/),
  },
  redshifts: {
    write(from, place, options) {
      const specz = ["1_a", "2_b"].map((internal_name) => ({ path: `${from}.parquet`, internal_name }));
      return lsdb.combineRedshifts({ inputs: { specz }, output_dir: place }, { ...options, onWarning() {} });
    },
    async read(place, { storageOptions }) {
      const table = await lsdb.readTable(`${place}/crd.parquet`, { storageOptions });
      const record = await readText(storeAt(place, { storageOptions }), "crd.run.json");
      if (record && JSON.parse(record).rows !== table.length) throw new Error("The record is another run's");
      return text(table.toObjects());
    },
  },
  hips: {
    write: (from, place, options) =>
      lsdb.buildHips(
        {
          input: { paths: [`${from}.parquet`] },
          columns: { ra: "ra", dec: "dec" },
          algorithm: { selection_mode: "score_global", level_limit: 4, score_global: { score_column: "z" } },
          output: { out_dir: place, cat_name: "sky" },
        },
        options,
      ),
    read: (place, options) => filesIn(place, options, /\.tsv$|^Moc\.json$/),
  },
};
