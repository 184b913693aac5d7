// A table means what it declares: its units, its frame, and which of its columns are its position.
import { mkdirSync } from "node:fs";
import {
  buildHips,
  fromDataframe,
  importCatalog,
  NestedFrame,
  openCatalog,
  readParquet,
  readTable,
  writeTable,
} from "lsdb-ts";
import { beforeAll, describe, expect, test } from "vitest";
import { tilesOf } from "./support/hips.ts";
import { hasPython, python } from "./support/outside.ts";
import { combined, OTHER } from "./support/redshifts.ts";
import { columnOf, rowsOf } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { separation } from "./support/sky.ts";
import { votable } from "./support/votable.ts";

const scratch = scratchFolder();
const QUIET = { onWarning() {} };
/** The ICRS position of the Galactic centre, and of (0°, 0°) in FK4, by astropy. */
const CENTRE = { ra: 266.40498829, dec: -28.93617776 };
const ORIGIN_1950 = { ra: 0.64068461, dec: 0.27840697 };

async function opened(content, options) {
  const warnings = [];
  const location = typeof content === "string" ? new File([content], "table") : content;
  const catalog = await openCatalog(location, { ...options, onWarning: (message) => warnings.push(message) });
  const frame = await catalog.compute();
  const rows = rowsOf(frame);
  const positions = rows.map((row) => ({ ra: Number(row[catalog.raColumn]), dec: Number(row[catalog.decColumn]) }));
  const notes = (name) =>
    Object.fromEntries(frame.toArrow().schema.fields.find((field) => field.name === name).metadata);
  return { catalog, rows, positions, warnings, notes };
}

const expectAt = (found, wanted) => expect(separation(found, wanted)).toBeLessThan(0.05);
const field = (name, more = "") => `<FIELD name="${name}" datatype="double" ${more}/>`;
const row = (...cells) => `<TR>${cells.map((cell) => `<TD>${cell}</TD>`).join("")}</TR>`;

describe.skipIf(!hasPython)("files that astropy wrote", () => {
  let written;
  beforeAll(() => {
    written = python("write_declared.py", scratch.folder);
  });

  test("give its ICRS positions, in every unit, frame and format", async () => {
    const misses = {};
    for (const name of written.files) {
      const { rows, positions } = await opened(new URL(`file://${scratch.path(name)}`));
      const offsets = rows.map(({ id }, at) => {
        const [ra, dec] = written.positions[id];
        return separation(positions[at], { ra, dec });
      });
      if (rows.length !== written.positions.length || !(Math.max(...offsets) < 0.05))
        misses[name] = Math.max(...offsets);
    }
    expect([written.files.length > 100, misses]).toEqual([true, {}]);
  });

  test.each(["ecsv", "fits", "parquet", "hdf5", "vot", "tbl"])(
    "give motions and radii in their own units, as .%s",
    async (format) => {
      const catalog = await openCatalog(scratch.path(`moving.${format}`));
      const properMotion = { pmra: "pmra", pmdec: "pmdec", leftEpoch: 2000, rightEpoch: 2010 };
      const pairs = await catalog.crossmatch(catalog, { properMotion, radiusColumn: "reach" }).compute();
      expect(columnOf(pairs, "_dist_arcsec").map((arcsec) => arcsec.toFixed(6))).toEqual(
        written.positions.map(() => "5.000000"),
      );
    },
  );

  test.each(["ecsv", "fits", "parquet", "hdf5"])(
    "have their masks applied, and loaded if named, as .%s",
    async (format) => {
      const path = scratch.path(`masked.${format}`);
      expect(rowsOf(await readTable(path))).toEqual([
        { x: 1.5, v: [1n, null] },
        { x: null, v: [3n, 4n] },
      ]);
      expect(columnOf(await readTable(path, { columns: ["x.mask"] }), "x.mask")).toEqual([false, true]);
      expect(scratch.cli("search", path, "--query", "`x.mask`", "--count").stdout).toBe("1\n");
    },
  );
});

describe("units", () => {
  test("are converted in place, and the column then says degrees", async () => {
    const { rows, notes, warnings } = await opened(
      votable(field("ra", 'unit="15deg"') + field("dec", 'unit="0.1arcmin"'), row(2, 600)),
    );
    expect([rows, notes("ra"), notes("dec"), warnings]).toMatchObject([
      [{ ra: 30, dec: 1 }],
      { unit: "deg" },
      { unit: "deg" },
      [],
    ]);
  });

  test("that are unknown or impossible are refused, and may be overruled", async () => {
    const text = (unit) => votable(field("ra", `unit="${unit}"`) + field("dec"), row(1, 1) + row(200, 1));
    await expect(opened(text("pix"))).rejects.toMatchObject({ column: "ra", reason: expect.stringContaining('"pix"') });
    await expect(opened(text("h"))).rejects.toMatchObject({
      row: 2,
      column: "ra",
      reason: expect.stringContaining("--units"),
    });
    expect((await opened(text("pix"), { units: { RA: "deg" } })).rows).toHaveLength(2);
    const { catalog } = await opened("ra,dec,r\ndeg,deg,pix\n1,2,3\n");
    expect(() => catalog.crossmatch(catalog, { radiusColumn: "r" })).toThrow(/column "r".*"pix"/);
  });

  test.each([
    ["ra_hours,dec_degrees\n2,1\n", /"ra_hours".*in hours/],
    ["RA [h],Dec [deg]\n2,1\n", /"RA \[h\]".*in h/],
    [`ra_rad,dec_rad\n${Math.PI / 6},${Math.PI / 180}\n`, /"ra_rad".*in rad/],
    [`raRad,decRad\n${Math.PI / 6},${Math.PI / 180}\n`, /"raRad".*in rad/],
  ])("that only a name suggests are used with a warning, in %j", async (text, message) => {
    const { positions, warnings } = await opened(text);
    expectAt(positions[0], { ra: 30, dec: 1 });
    expect(warnings[0]).toMatch(message);
  });

  test("are not applied twice to a column that a program has converted itself", async () => {
    const { catalog } = await opened("ra,dec,r\ndeg,deg,arcmin\n10,0,0.5\n");
    const other = await fromDataframe(NestedFrame.fromColumns({ ra: [10.02], dec: [0] }));
    const count = (left) => left.crossmatch(other, { radiusColumn: "r" }).count();
    expect([await count(catalog.assign({ r: "r * 60" })), await count(catalog.assign({ r: "r + 1" }))]).toEqual([0, 1]);
  });

  test("of one column are made alike in all the files of an import, or else doubted", async () => {
    const inputs = [
      scratch.write("a.csv", "ra,dec,pm,f\ndeg,deg,mas/yr,Jy\n1,0,500,1\n"),
      scratch.write("b.csv", "ra,dec,pm,f\nh,deg,arcsec/yr,mJy\n1,0,0.25,1\n"),
    ];
    const warnings = [];
    await importCatalog(inputs, scratch.path("alike"), { onWarning: (message) => warnings.push(message) });
    const { rows } = await opened(new URL(`file://${scratch.path("alike")}`));
    expect(rows.map(({ ra, pm }) => [ra, pm]).sort()).toEqual([
      [1, 500],
      [15, 250],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/b.csv, column "f".*"mJy".*"Jy"/)]);
  });
});

describe("frames", () => {
  const FK4 = votable(
    field("ra", 'ref="c" ucd="pos.eq.ra;meta.main"') + field("dec", 'ref="c" ucd="pos.eq.dec;meta.main"'),
    row(0, 0),
  ).replace("<TABLE>", '<COOSYS ID="c" system="eq_FK4"/><TABLE>');

  test("are converted into new columns, which one line announces", async () => {
    const { rows, positions, warnings } = await opened(FK4);
    expect(rows).toMatchObject([{ ra: 0, dec: 0 }]);
    expectAt(positions[0], ORIGIN_1950);
    expect(warnings).toEqual([
      'table: converted "ra" and "dec" from FK4 at B1950 to ICRS, as "ra_icrs" and "dec_icrs"',
    ]);
  });

  test.each(["csv", "fits", "vot", "parquet", "hdf5", "arrow"])(
    "are not lost or converted twice through .%s",
    async (format) => {
      const { catalog } = await opened(FK4);
      const again = async (rows, name, options) => {
        await writeTable(rows, scratch.path(name), options);
        return (await opened(new URL(`file://${scratch.path(name)}`))).positions[0];
      };
      expectAt(await again(catalog, `converted.${format}`, QUIET), ORIGIN_1950);
      const warnings = [];
      const stored = await again(await readTable(new File([FK4], "table")), `stored.${format}`, {
        onWarning: (message) => warnings.push(message),
      });
      if (format === "csv") expect(warnings).toEqual([expect.stringContaining("CSV keeps no units, frames")]);
      else expectAt(stored, ORIGIN_1950);
    },
  );

  test("may be stated, for a file or a frame, and on the command line", async () => {
    expectAt((await opened("lon,lat\n0,0\n", { frame: "galactic" })).positions[0], CENTRE);
    expectAt((await opened(FK4, { frame: "icrs" })).positions[0], { ra: 0, dec: 0 });
    const frame = NestedFrame.fromColumns({ x: [0], y: [0] });
    const catalog = await fromDataframe(frame, { raColumn: "x", decColumn: "y", frame: "B1950", ...QUIET });
    expectAt(rowsOf(await catalog.compute())[0], ORIGIN_1950);
    const left = scratch.write("left.csv", "ra,dec\n0,0\n");
    const right = scratch.write("right.csv", `ra,dec\n${CENTRE.ra / 15},${CENTRE.dec}\n`);
    expect(
      scratch.cli("crossmatch", left, right, "--left-frame", "galactic", "--right-units", "ra=h", "--count").stdout,
    ).toBe("1\n");
    await expect(opened("ra,dec\n0,0\n", { frame: "fk6" })).rejects.toThrow(/frame must be/);
  });

  test("that cannot be converted, or that disagree, are refused", async () => {
    await expect(opened(FK4.replace("eq_FK4", "geo_app"))).rejects.toThrow(/frame "geo_app.*--frame/);
    await expect(opened("RA_1950,DEC_J2000\n1,2\n")).rejects.toThrow(/FK4 at B1950 but "DEC_J2000"/);
    await expect(opened("glon,glat\n1,2\n1,95\n")).rejects.toMatchObject({ row: 2, column: "glat" });
    expect((await opened("glon,glat\n1,2\n1,95\n,3\n", { skipBadRows: true })).rows).toHaveLength(1);
  });

  test("are left alone where there is an ICRS position too, or the user names Galactic columns as the position", async () => {
    for (const text of ["l,b,ra,dec\n0,0,5,6\n", "RA_1950,DEC_1950,ra_2000,dec_2000\n0,0,5,6\n"])
      expect(await opened(text)).toMatchObject({ positions: [{ ra: 5, dec: 6 }], warnings: [] });
    expect(await opened("l,b\n5,6\n", { raColumn: "l", decColumn: "b" })).toMatchObject({
      positions: [{ ra: 5, dec: 6 }],
      warnings: [expect.stringContaining("Galactic")],
    });
  });

  test("may differ between the files of an import", async () => {
    const inputs = [
      scratch.write("new.csv", `ra,dec\n${ORIGIN_1950.ra},${ORIGIN_1950.dec}\n`),
      scratch.write("old.vot", FK4),
    ];
    await importCatalog(inputs, scratch.path("mixed"), QUIET);
    const { positions } = await opened(new URL(`file://${scratch.path("mixed")}`));
    expect(positions).toHaveLength(2);
    for (const position of positions) expectAt(position, ORIGIN_1950);
  });

  test("and units reach the redshift and HiPS pipelines", async () => {
    const path = scratch.write(
      "survey.csv",
      "GLON,GLAT,z,z_flag_homogenized,instrument_type_homogenized\nrad,rad,,,\n0,0,0.5,4,s\n1,1,0.6,4,s\n",
    );
    expectAt((await combined([path, OTHER])).rows[0], CENTRE);
    const output = { out_dir: scratch.path("hips"), cat_name: "sky" };
    const algorithm = {
      selection_mode: "score_global",
      level_limit: 4,
      score_global: { score_column: "z", score_min: 0, score_max: 1 },
    };
    await buildHips({ input: { paths: path }, columns: { ra: "ra", dec: "dec" }, algorithm, output }, QUIET);
    const { ra, dec } = tilesOf(output.out_dir)
      .flatMap(({ rows }) => rows)
      .find(({ z }) => z === "0.5");
    expectAt({ ra: Number(ra), dec: Number(dec) }, CENTRE);
  });
});

describe("the position's columns", () => {
  test.each([
    ["pos.eq.ra;meta.main", "meta.main; pos.eq.dec"],
    ["POS_EQ_RA_MAIN", "POS_EQ_DEC_MAIN"],
  ])("are those with the UCD %s, whatever others are called", async (ra, dec) => {
    const fields = field("ra") + field("dec") + field("x", `ucd="${ra}"`) + field("y", `ucd="${dec}"`);
    expect((await opened(votable(fields, row(1, 2, 3, 4)))).positions).toEqual([{ ra: 3, dec: 4 }]);
  });

  test.each([
    "_RAJ2000,_DEJ2000,RAJ2000,DEJ2000\n30,-0.5,02 00 00,-00 30 00\n",
    "_RAJ2000,_DEJ2000,RA_ICRS,DE_ICRS\n30.1,-0.6,30,-0.5\n",
    "RAh,RAm,RAs,DE-,DEd,DEm,DEs\n1,59,60.0,-,0,30,0\n",
    "RA,RAm,RAs,Dec,Decm,Decs\n2,0,0,-0,30,0\n",
    "ra_h,ra_m,ra_s,dec_d,dec_m,dec_s\n02,00,00.0,-00,30,\n",
    "ra_deg,ra_min,ra_sec,dec_deg,dec_min,dec_sec\n29,59,60,0,-30,0\n",
    "RAh,RAm,RAds,DE-,DEd,DEdm\n1,59,600,-,0,300\n",
    "ra,ra_min,ra_max,dec,dec_min,dec_max\n30,29,31,-0.5,-1,0\n",
    "ra,dec,RAh,RAm,RAs,DEd,DEm,DEs\n30.0,-0.5,9,9,9,9,9,9\n",
  ])("give (30°, -0.5°) with no warning in %j", async (text) => {
    const { positions, warnings } = await opened(text);
    expectAt(positions[0], { ra: 30, dec: -0.5 });
    expect(warnings).toEqual([]);
  });

  test("name the doubt where decimals have minutes beside them, and the row of a part that cannot be", async () => {
    expect((await opened("RA,RAm,RAs,dec\n2.5,0,0,1\n")).warnings).toEqual([
      expect.stringContaining('"RA" has decimals'),
    ]);
    await expect(opened("RAh,RAm,dec\n1,2,3\n1,75,3\n")).rejects.toMatchObject({ row: 2, column: "RAm" });
  });
});

test("a folder's name may hold a column", async () => {
  const folders = ["band=g/night=1", "band=r%2Fi/night=2", "band=__HIVE_DEFAULT_PARTITION__/night=3"];
  for (const [at, folder] of folders.entries()) {
    mkdirSync(scratch.path(`run=1/${folder}`), { recursive: true });
    await writeTable(NestedFrame.fromColumns({ ra: [at], dec: [0] }), scratch.path(`run=1/${folder}/part.parquet`));
  }
  const expected = [
    ["g", 1n],
    ["r/i", 2n],
    [null, 3n],
  ].map(([band, night], ra) => ({ ra, dec: 0, band, night }));
  const files = folders.map((folder) => scratch.path(`run=1/${folder}/part.parquet`));
  for (const inputs of [scratch.path("run=1"), scratch.path("run=1/**/*.parquet"), files]) {
    const output = scratch.path();
    await importCatalog(inputs, output);
    const rows = rowsOf(await (await openCatalog(output)).compute()).map(({ _healpix_29, ...rest }) => rest);
    expect(rows.sort((a, b) => a.ra - b.ra)).toEqual(expected);
  }
  expect(rowsOf(await readParquet(scratch.path("run=1"), { filters: [["night", "==", 2]] }))).toEqual([expected[1]]);
});

test.each(["fits", "vot", "parquet", "hdf5", "arrow"])(
  "naValues finds numbers by the column's own type, in .%s",
  async (format) => {
    const frame = NestedFrame.fromColumns({
      m: Float32Array.of(99.99, 1),
      n: Int16Array.of(5, -999),
      s: ["?", "a"],
      v: [[-999, 2.5], [1.5]],
    });
    await writeTable(frame, scratch.path(`markers.${format}`));
    expect(rowsOf(await readTable(scratch.path(`markers.${format}`), { naValues: [99.99, -999, "?"] }))).toEqual([
      { m: null, n: 5, s: null, v: [null, 2.5] },
      { m: 1, n: null, s: "a", v: [1.5] },
    ]);
  },
);

test("redshift rules that read an absent column say so", async () => {
  const rows = [{ ra: 1, dec: 2, z: 0.5, survey: "VVDS", ZFLAGS: 4 }];
  expect((await combined([rows, OTHER])).warnings).toEqual([expect.stringMatching(/001_survey.*z_flag/)]);
  const named = {
    path: new File(["ra,dec,z,survey,ZFLAGS\n1,2,0.5,VVDS,4\n"], "v.csv"),
    columns: { z_flag: "ZFLAGS" },
  };
  expect(await combined([named, OTHER])).toMatchObject({ warnings: [], rows: [{ z_flag_homogenized: 4 }, {}] });
});
