import { countOf, formatCount, printable } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import type { RedshiftSummary } from "../pipelines/redshifts/combine.js";
import { addJobFlags, type JobFlags, runOptionsOf } from "./pipeline-flags.js";
import { Session } from "./session.js";

interface Flags extends JobFlags {
  readonly overwrite?: boolean;
  readonly guardFormulas: boolean;
}

const OUTCOMES = ["losers", "best", "hard ties", "stars"];

const EXAMPLE = `
The smallest config:
  inputs:
    specz:
      - { path: 2dfgrs.parquet, internal_name: 001_2dfgrs, columns: { z_flag: quality } }
      - { path: vvds.fits, internal_name: 002_vvds, columns: { ra: ALPHA, dec: DELTA, z_flag: ZFLAGS } }`;

function summaryText({ surveys, flags, outcomes, groups }: RedshiftSummary): string {
  const section = (
    title: string,
    counts: Readonly<Record<string, number>>,
    label: (key: string) => string = printable,
  ): string[] => [
    title,
    ...Object.entries(counts).map(([key, rows]) => `  ${label(key).padEnd(24)}${formatCount(rows).padStart(12)}`),
  ];
  return [
    ...section("Rows by survey", surveys),
    ...section("Rows by z_flag_homogenized", flags),
    ...(outcomes ? section("Rows by tie_result", outcomes, (key) => `${key}, ${OUTCOMES[Number(key)]}`) : []),
    ...(groups === undefined ? [] : [`Groups of duplicates: ${formatCount(groups)}`]),
  ].join("\n");
}

export function addRedshiftsCommand(program: Command): void {
  const command = program
    .command("redshifts")
    .description("combine redshift surveys into one sample, with the best measurement of each galaxy")
    .argument("<config>", "a YAML file, as LIneA's Combine Redshift Catalogs takes")
    .optionsGroup("Output:")
    .option("--overwrite", "replace an earlier result, once the new one is whole")
    .option("--no-guard-formulas", "in CSV, leave text that a spreadsheet would run as it is");
  addJobFlags(command)
    .addHelpText("after", EXAMPLE)
    .action((config: string, flags: Flags) =>
      Session.run(flags, async (session) => {
        const { overwrite, guardFormulas } = flags;
        const { combineRedshifts } = await import("../pipelines/redshifts/combine.js");
        const summary = await combineRedshifts(config, {
          ...runOptionsOf(flags, session),
          overwrite,
          guardFormulas,
        });
        session.clearProgress();
        if (!flags.quiet) console.log(summaryText(summary));
        session.report(`Wrote ${countOf(summary.rows)} to ${summary.file}`);
      }),
    );
}
