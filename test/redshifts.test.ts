import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { combineRedshifts } from "lsdb-ts";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { hasPython, python } from "./support/outside.ts";
import { combined, configFor, OTHER } from "./support/redshifts.ts";
import { scratchFolder } from "./support/scratch.ts";
import { forSeeds } from "./support/seeds.ts";
import { AWKWARD_PLACES, cloud, moved, separation, toCsv } from "./support/sky.ts";

const scratch = scratchFolder();
const REMOVE = "concatenate_and_remove_duplicates";
const row = (flag, type, z, more) => ({
  ra: 10,
  dec: 20,
  z,
  z_flag_homogenized: flag,
  instrument_type_homogenized: type,
  ...more,
});
const valuesOf = async (column, ...args) => (await combined(...args)).rows.map((own) => own[column]);

test.each([
  [
    [
      [4, "p", 0.5],
      [3, "s", 0.9],
    ],
    [1, 0],
  ],
  [
    [
      [4, "g", 0.5],
      [4, "s", 0.9],
    ],
    [0, 1],
  ],
  [
    [
      [4, "s", 0.5016],
      [4, "s", 0.5008],
      [4, "s", 0.5],
    ],
    [1, 0, 0],
  ],
  [
    [
      [4, "s", 0.5],
      [4, "s", 0.5004],
      [4, "s", 0.7],
      [3, "s", 0.5],
    ],
    [2, 0, 2, 0],
  ],
  [
    [
      [4, "s", 0.5],
      [4, "s", null],
    ],
    [2, 2],
  ],
  [
    [
      [6, "s", 0],
      [1, "p", 0.3],
    ],
    [3, 1],
  ],
  [
    [
      [null, "s", 0.1],
      [0, null, 0.3],
    ],
    [0, 1],
  ],
])("rows %j at one place get %j", async (rows, expected) => {
  expect(await valuesOf("tie_result", [rows.map((own) => row(...own)), OTHER])).toEqual([...expected, 1]);
});

function labelsByBruteForce(rows, radius) {
  const near = new Map(rows.map((a) => [a, rows.filter((b) => a !== b && separation(a, b) < radius)]));
  const isStar = (own) => own.z_flag_homogenized === 6;
  return rows.map((own) => {
    const group = new Set([own]);
    for (const member of isStar(own) ? [] : group)
      for (const other of near.get(member)) if (!isStar(other)) group.add(other);
    let best = [...group];
    for (const score of [
      (one) => one.z_flag_homogenized ?? -1,
      (one) => "?pgs".indexOf(one.instrument_type_homogenized ?? "?"),
    ])
      best = best.filter((one) => best.every((other) => score(other) <= score(one)));
    const runs = best.filter(({ z }) => z === null).map((one) => [one.name]);
    const measured = best.filter(({ z }) => z !== null).sort((a, b) => a.z - b.z);
    for (const [at, one] of measured.entries())
      if (at > 0 && one.z - measured[at - 1].z <= 0.001) runs.at(-1).push(one.name);
      else runs.push([one.name]);
    const result = isStar(own) ? 3 : runs.some((run) => run.sort()[0] === own.name) ? Math.min(runs.length, 2) : 0;
    return [
      own.name,
      result,
      near
        .get(own)
        .map(({ name }) => name)
        .sort()
        .join(", ") || null,
      [...group].map(({ name }) => name).sort(),
    ];
  });
}

test("groups and labels equal brute force, with chains across edges, poles and RA 0", () => {
  onTestFinished(() => vi.unstubAllEnvs());
  return forSeeds(12, async (random) => {
    vi.stubEnv("LSDB_TS_BATCH_BYTES", random.pick(["3000", "20000", ""]));
    const radius = random.pick([0.5, 8, 900]);
    const places = cloud(random, AWKWARD_PLACES, 4 * radius, 200, 0n);
    for (const centre of random.shuffled(AWKWARD_PLACES).slice(0, 4))
      for (let [step, bearing] = [-15, 7 * random()]; step < 15; step++)
        places.push(moved(centre, 0.8 * radius * step, bearing));
    const made = random
      .shuffled(places)
      .map(({ ra, dec }) =>
        row(
          random.pick([null, 0, 3, 4, 4, 4, 6]),
          random.pick(["s", "s", "g", null]),
          random.pick([null, 0.5, 0.5007, 0.5014, 0.9]),
          { ra, dec },
        ),
      );
    const catalogs = [made.slice(0, 150), made.slice(150)].map((own, at) =>
      own.map((one, number) => ({ ...one, name: `CRD00${at + 1}_${number + 1}` })),
    );
    const { rows, summary } = await combined(
      catalogs,
      { rules: { extend_shipped: true, crossmatch_radius_arcsec: radius } },
      { workers: random.pick([1, 1, 2]) },
    );
    const members = (own) => rows.flatMap((other) => (other.group_id === own.group_id ? [other.CRD_ID] : [])).sort();
    const expected = labelsByBruteForce(catalogs.flat(), radius);
    expect(rows.map((own) => [own.CRD_ID, own.tie_result, own.compared_to, members(own)])).toEqual(expected);
    expect(summary.groups).toBe(expected.filter(([name, , , group]) => group.length > 1 && group[0] === name).length);
  });
});

describe("options", () => {
  const tied = [row(4, "s", 0.1), row(4, "s", 0.2), row(3, "s", 0.3), row(6, "s", 0)];

  test("hard ties are removed, kept or drawn by the seed", async () => {
    const kept = (tie_treatment_option, seed) =>
      valuesOf("z", [tied, OTHER], { combine_type: REMOVE, tie_treatment_option, seed });
    expect([await kept("remove_all"), await kept("keep_all"), await kept("unheard of")]).toEqual([
      [1],
      [0.1, 0.2, 1],
      [1],
    ]);
    const draw = () => Promise.all([0, 1, 2, 3, 4, 5].map(async (seed) => String(await kept("draw_one", seed))));
    const draws = await draw();
    expect([new Set(draws), await draw()]).toEqual([new Set(["0.1,1", "0.2,1"]), draws]);
  });

  test("the cut keeps ids and stars, and spares the positions of rows that it drops", async () => {
    const { rows, warnings } = await combined([[row(1, "s", 0, { ra: -5 }), ...tied], [row(2, "s", 0)]], {
      z_flag_homogenized_value_to_cut: 4,
    });
    expect([rows.map(({ CRD_ID }) => CRD_ID), warnings]).toEqual([
      ["CRD001_2", "CRD001_3", "CRD001_5"],
      ["the catalog 002_survey has no rows left after the flag cut"],
    ]);
    expect((await combined([tied, OTHER], { z_flag_homogenized_value_to_cut: 0 })).warnings).toEqual([
      expect.stringContaining("no rows are cut"),
    ]);
  });

  test("another column can break ties", async () => {
    const rules = { extend_shipped: true, tiebreaking_priority: ["snr", "z_flag_homogenized"] };
    const { rows } = await combined([[row(4, "s", 0.1, { snr: 3 })], [row(1, "p", 0.2, { snr: 5 })]], { rules });
    expect(rows.map(({ tie_result, snr }) => [tie_result, snr])).toEqual([
      [0, 3n],
      [1, 5n],
    ]);
  });

  test("footprints, extra columns and the columns of rules are added", async () => {
    const places = [
      [53.13, -25.6],
      [53.13, -25.59],
      [90, 33.8],
      [90, 33.9],
    ];
    const survey = places.map(([ra, dec], at) => ({
      ra,
      dec,
      z: 1,
      z_flag: 1,
      survey: "xmm_lss",
      Class: "GAL",
      N: ["9007199254740993", "x", "2.5", "3.0"][at],
    }));
    const extra_columns = { n: { source: "N", type: "int" }, absent: "float" };
    const { rows } = await combined([survey, OTHER], {
      insert_DP1_footprint_flag: true,
      extra_columns,
      rules: { extend_shipped: true, save_expr_columns: true },
    });
    expect(rows.map((own) => [own.is_in_DP1_fields, own.is_in_rubin_footprint, own.n, own.absent, own.Class])).toEqual([
      [1n, 1n, 9007199254740993n, null, "GAL"],
      [0n, 1n, null, null, "GAL"],
      [0n, 1n, null, null, "GAL"],
      [0n, 0n, 3n, null, "GAL"],
      [0n, 1n, null, null, null],
    ]);
  });

  test("a file with no header is associated by position, and its ids stay as written", async () => {
    const columns = { id: "col_0", ra: "col_1", dec: "col_2", z: "col_3", z_flag: "col_4", survey: "col_5" };
    const { rows } = await combined([
      { path: scratch.write("bare.txt", "# note\n1.10|1|2|0.5|4|vvds\n007|3|4|0.6|3|vvds\n"), columns },
      OTHER,
    ]);
    expect(rows.slice(0, 2)).toMatchObject([
      { id: "1.10", ra: 1, z_flag_homogenized: 4, survey: "VVDS" },
      { id: "007", z: 0.6 },
    ]);
  });
});

describe("results", () => {
  const survey = [
    row(4, "s", 0.1, { id: "9007199254740993", n: 1, ok: "true" }),
    row(4, "g", null, { id: null, n: null, ok: "false" }),
    row(null, "p", 1 / 3, { id: "b c", n: 3, ok: null }),
  ];
  const FORMATS = ["parquet", "csv", "fits", "hdf5"];
  const write = (output_format, output_name) =>
    combineRedshifts(
      configFor(
        [survey, OTHER],
        { extra_columns: { n: "int", ok: "bool" } },
        { output_dir: scratch.folder, output_name, output_format },
      ),
      { overwrite: true },
    );

  test.skipIf(!hasPython)("each format reads back the same in Python", async () => {
    for (const format of FORMATS) await write(format, "python");
    const { parquet, ...others } = python("read_redshifts.py", scratch.path("python"));
    expect(others).toEqual({ csv: parquet, fits: parquet, hdf5: parquet });
    expect(parquet).toMatchObject({
      id: ["9007199254740993", null, "b c", null],
      z: [0.1, null, 1 / 3, 1],
      n: [1, null, 3, null],
      ok: ["true", "false", null, null],
      tie_result: [1, 0, 0, 1],
    });
  });

  test.each(FORMATS)("an earlier result in %s is an input", async (format) => {
    const { file } = await write(format, "earlier");
    const { rows } = await combined([
      { path: file, columns: { id: "CRD_ID", z_flag: "z_flag_homogenized" } },
      [row(4, "s", 0.7)],
    ]);
    expect(rows.map(({ id, z_flag, tie_result }) => [id, z_flag, tie_result])).toEqual([
      ["9007199254740993", 4, 2],
      [null, 4, 0],
      ["b c", null, 0],
      [null, 4, 1],
      [null, null, 2],
    ]);
  });

  test("the command takes the Python pipeline's config, and its records repeat the run", () => {
    mkdirSync(scratch.path("configs"));
    scratch.write("a.csv", toCsv(survey));
    scratch.write("configs/b.csv", "RA;Dec;z;q;name\n10;20;0,5;4;vvds\n");
    scratch.write(
      "configs/run.yaml",
      `output_root_dir: results
description: Two surveys
output_format: Parquet
executor: { name: local, args: { n_workers: 2 } }
inputs:
  specz:
    - { path: a.csv, internal_name: 001_a, format: csv, columns: { z_err: null, survey: "" } }
    - { path: b.csv, internal_name: 002_b, columns: { z_flag: q, survey: name, id: "null" } }
param: { flags_translation_file: flags_translation.yaml, insert_DP1_footprint_flag: no, extra_columns: null }
`,
    );
    const { stdout, stderr } = scratch.cli("redshifts", "configs/run.yaml");
    expect(stdout + stderr).toMatch(
      /VVDS +1\n.*2, hard ties +2\nGroups of duplicates: 1\nWrote 4 rows to results.outputs.crd.parquet/s,
    );
    const read = (name) => readFileSync(scratch.path(`results/outputs/${name}`));
    const first = read("crd.parquet");
    expect(JSON.parse(read("crd.run.json"))).toMatchObject({
      description: "Two surveys",
      rows: 4,
      outcomes: { 0: 2, 2: 2 },
      warnings: [],
    });
    expect(scratch.cli("redshifts", "configs/run.yaml").stderr).toContain("--overwrite");
    expect(scratch.cli("redshifts", "results/outputs/crd.config.yaml", "--overwrite", "-q")).toMatchObject({
      status: 0,
      stderr: "",
    });
    expect([read("crd.parquet").equals(first), readdirSync(scratch.path("results/outputs")).length]).toEqual([true, 4]);
  });
});

const good = [row(4, "s", 0.1)];
const rulesWith = (change) => ({ rules: { extend_shipped: true, ...change } });
test.each([
  [[good], {}, "two or more catalogs"],
  [[good, { path: "x.csv", internal_name: "gama" }], {}, 'internal_name must be digits, "_" and a name'],
  [[good, { path: "x.csv", internal_name: "001_again" }], {}, "start with the same digits"],
  [[good, "nowhere.csv"], {}, "nowhere.csv: in the catalog 002_survey, no such file"],
  [
    [good, [{ ra: 1, dec: 2, redshift: 3 }]],
    {},
    /survey2.csv, column "z": in the catalog 002_survey, there is no such column/,
  ],
  [[good, [row(4, "s", 1), row(4, "s", "high")]], {}, /row 2, column "z": .*not a number, such as "high"/],
  [[[row(4, "s", 1, { ra: 360 })], [row(4, "s", 1, { dec: null })]], {}, /2 faults.*"ra".*"360.*"dec".*null/s],
  [[good, [row(5, "x", 1)]], {}, /other than 0, 1, 2, 3, 4, 6, such as "5.*other than s, g, p, such as "x"/s],
  [[good, [row(null, "s", 1)]], {}, "z_flag_homogenized is null in every row"],
  [
    [good, ["VVDS", null].map((survey) => ({ ra: 1, dec: 2, z: 3, z_flag: 4, survey }))],
    {},
    "the survey of 1 of its rows: null",
  ],
  [
    [good, [{ ra: 1, dec: 2, z: 3, z_flag: 4, survey: "DESI" }]],
    {},
    /"ZCAT_PRIMARY": .*a rule of DESI cannot be applied/,
  ],
  [[good, [{ ra: 1, dec: 2, z: 3, z_flag: 4 }]], {}, /in the catalog 002_survey.*there is no survey column/],
  [
    [good, [{ ra: 1, dec: 2, z: 3, z_flag: 77, survey: "2DFGRS" }]],
    {},
    /null in every row, since the rules give nothing for values such as "77/,
  ],
  [[good, good], { combine_typ: "concatenate" }, 'did you mean "combine_type"?'],
  [
    [good, good],
    { combine_type: "merge", extra_columns: { z: "float", a: "date" } },
    /3 faults.*combine_type must be.*extra_columns.z.*extra_columns.a.type must be/s,
  ],
  [[good, good], { flags_translation_file: "absent.yaml" }, "absent.yaml: no such file"],
  [[good, good], { rules: {} }, "tiebreaking_priority is missing"],
  [[good, good], rulesWith({ tiebreaking_priority: [], delta_z_threshold: -1 }), /one or more columns.*from 0 up/s],
  [[good, good], rulesWith({ tiebreaking_priority: ["snr"] }), /column "snr": in the catalog 001_survey/],
  [[good, good], { z_flag_homogenized_value_to_cut: 6 }, "leaves no rows in any catalog"],
  [[good, [row(4, "s", 0.9)]], { combine_type: REMOVE }, "no rows are left"],
])("bad input %# is refused before any output", async (catalogs, param, message) => {
  const output_dir = scratch.path();
  await expect(combineRedshifts(configFor(catalogs, param, { output_dir }), { onWarning() {} })).rejects.toThrow(
    message,
  );
  expect(existsSync(output_dir)).toBe(false);
});
