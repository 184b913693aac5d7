// Damaged input gives a result or a clear error. LSDB_TS_FUZZ sets the number of tries for each parser.
import { storeAt, writeFile } from "@lsdb-ts/store";
import {
  fromDataframe,
  generateCatalog,
  LsdbError,
  MocSearch,
  memoryFolder,
  NestedFrame,
  openCatalog,
  readTable,
  writeTable,
} from "lsdb-ts";
import { expect, test, vi } from "vitest";
import { fitsTable } from "./support/fits.ts";
import { CDS_README, CDS_ROWS, ldacFile, TEXT_SAMPLES } from "./support/samples.ts";
import { seeded } from "./support/sky.ts";

const TRIES = Number(process.env.LSDB_TS_FUZZ ?? 150);
vi.setConfig({ testTimeout: 500 * TRIES });
const TOKENS = ['"', ",", "\n", "<", "&", "-1", "0", "999999999999", "1e999", "*", "(", "\\", "é", "\0"].map((text) =>
  Buffer.from(text),
);

const frame = NestedFrame.fromObjects(
  Array.from({ length: 12 }, (_, at) => ({
    id: BigInt(at) << 50n,
    ra: at / 7,
    ok: at % 2 === 0,
    name: at % 5 ? `star ${at}` : null,
    lc: [{ t: at }, { t: 2.5 }].slice(at % 3),
  })),
);

function damaged(random, original) {
  let bytes = Buffer.from(original);
  for (let count = 1 + random.below(3); count > 0; count--) {
    // Padding is most of a small FITS file, and damage to it shows nothing.
    const spots = Array.from({ length: 6 }, () => random.below(bytes.length));
    const at = spots.find((spot) => bytes[spot] > 32) ?? spots[0];
    const spliced = (removed, added) => Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
    const token = random.pick(TOKENS);
    bytes = random.pick([
      () => spliced(1, Buffer.of(random.below(256))),
      () => spliced(1, Buffer.of(48 + random.below(10))),
      () => spliced(4, Buffer.of(255, 255, 255, 127)),
      () => spliced(token.length, token),
      () => spliced(random.below(9), token),
      () => bytes.subarray(0, random.chance(0.3) ? at : undefined),
    ])();
  }
  return bytes;
}

async function faultsOf(original, parse) {
  const [random, faults] = [seeded(original.length), []];
  await parse(Buffer.from(original));
  for (let attempt = 0; attempt < TRIES; attempt++)
    try {
      await parse(damaged(random, original));
    } catch (error) {
      // A trap is reported as damage, which is right for users but is still a fault of ours.
      const isTrap = error.cause?.cause instanceof WebAssembly.RuntimeError;
      if (!(error instanceof LsdbError) || error.code === "INTERNAL" || isTrap)
        faults.push(`try ${attempt}: ${error} (${error.cause?.message})`);
    }
  return faults;
}

const read = async (bytes) => (await readTable(new File([bytes], "table"), { onWarning() {} })).toObjects();

const readPositions = async (bytes) =>
  (await openCatalog(new File([bytes], "table"), { onWarning() {} })).count({ workers: 1 });

const stars = NestedFrame.fromColumns({ ra: [1.5], dec: [2.5], pm: [3.5] });

async function matchMoving(unit) {
  const catalog = await fromDataframe(stars, { units: { pm: unit } });
  catalog.crossmatch(catalog, { properMotion: { pmra: "pm", pmdec: "pm", leftEpoch: 2000, rightEpoch: 2010 } });
}

const bytesOf = async (folder, name) => Buffer.from(await folder.files().get(name).arrayBuffer());

test.each(["csv", "fits", "vot", "parquet", "arrow"])("a damaged %s file", async (format) => {
  const folder = memoryFolder();
  await writeTable(frame, folder.at(`table.${format}`), { onWarning() {} });
  expect(await faultsOf(await bytesOf(folder, `table.${format}`), read)).toEqual([]);
});

test("damaged Parquet pages that are not compressed", async () => {
  const folder = memoryFolder();
  await frame.toParquet(folder.at("table"), { compression: "none" });
  expect(await faultsOf(await bytesOf(folder, "table"), read)).toEqual([]);
});

test.each(["collection.properties", "sky/hats.properties", "sky/partition_info.csv"])("a damaged %s", async (name) => {
  const folder = memoryFolder();
  await (await generateCatalog(20, 1, { seed: 1, catalogName: "sky", decRange: [50, 90] })).writeCatalog(folder);
  const open = async (bytes) => {
    await writeFile(storeAt(folder), name, bytes);
    await (await openCatalog(folder, { onWarning() {} })).count({ workers: 1 });
  };
  const original = String(await bytesOf(folder, name)).replace(/^hats_creation_date.*\n/m, "");
  expect(await faultsOf(Buffer.from(original), open)).toEqual([]);
});

test.each([
  [
    "ECSV",
    '# %ECSV 1.0\n# ---\n# datatype:\n# - {name: a, datatype: int64, unit: m}\n# - {name: b, datatype: string, subtype: "float64[2]"}\na b\n1 [1.5,2]\n2 [3,4]\n',
    read,
  ],
  [
    "VOTable text",
    '<VOTABLE><RESOURCE><TABLE><FIELD name="a" datatype="int" arraysize="2"><VALUES null="-1"/></FIELD><FIELD name="b" datatype="char" arraysize="4*"/><DATA><TABLEDATA><TR><TD>1 2</TD><TD>x&amp;</TD></TR></TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>',
    read,
  ],
  ...Object.entries(TEXT_SAMPLES).map(([name, text]) => [name, text, readPositions]),
  [
    "CDS ReadMe",
    CDS_README,
    (bytes) => readTable(new File([CDS_ROWS], "stars.dat"), { readme: new File([bytes], "ReadMe"), onWarning() {} }),
  ],
  ["FITS_LDAC", ldacFile(), read],
  ["unit", "10**-3 arcsec.yr**(-1)", (bytes) => matchMoving(String(bytes))],
  ["frame", "fk4 B1900 J1975.5", (bytes) => fromDataframe(stars, { frame: String(bytes), onWarning() {} })],
  ["FITS text", fitsTable({ XTENSION: "TABLE", TFORM1: "F5.1", TBCOL1: 2, TSCAL1: 2 }, Buffer.from("  12.5")), read],
  [
    "MOC in FITS",
    fitsTable({ TFORM1: "1K", PIXTYPE: "HEALPIX", ORDERING: "NUNIQ" }, [0, 0, 0, 0, 0, 0, 1, 7]),
    (bytes) => new MocSearch(new Uint8Array(bytes)),
  ],
  ["MOC text", "2/177 3/720-723 29/", (bytes) => new MocSearch(new Uint8Array(bytes))],
  ["MOC JSON", '{"2": [177], "3": [720, 721]}', (bytes) => new MocSearch(new Uint8Array(bytes))],
  [
    "expression",
    "(id // 3 in [0, 1] or -ra ** 2 % 5 < row_mean(lc.t)) and name.str.contains('s.+r') & ~ok",
    (bytes) => frame.query(String(bytes)),
  ],
])("damaged %s", async (_, text, parse) => {
  expect(await faultsOf(Buffer.from(text), parse)).toEqual([]);
});
