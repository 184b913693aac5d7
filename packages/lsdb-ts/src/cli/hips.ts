import { countOf, formatCount } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import { addJobFlags, type JobFlags, runOptionsOf } from "./pipeline-flags.js";
import { Session } from "./session.js";
import { shown } from "./storage-flags.js";

interface Flags extends JobFlags {
  readonly check?: boolean;
  readonly overwrite?: boolean;
}

const EXAMPLE = `
The smallest config:
  input: { paths: [des/*.parquet] }
  columns: { ra: RA, dec: DEC }
  algorithm: { selection_mode: mag_global, level_limit: 9, mag_global: { mag_column: MAG_I } }
  output: { out_dir: des_hips, cat_name: des }

The modes are mag_global, score_global and score_density_hybrid. To see the result: lsdb-ts serve des_hips`;

export function addHipsCommand(program: Command): void {
  const command = program
    .command("hips")
    .description("make a HiPS catalog, which a sky viewer shows best rows first")
    .argument("<config>", "a YAML file, as hipscatalog-gen takes")
    .option("--check", "only check the config, and read no data")
    .option("--overwrite", "replace an earlier HiPS catalog, once the new one is whole");
  addJobFlags(command)
    .addHelpText("after", EXAMPLE)
    .action((config: string, flags: Flags) =>
      Session.run(flags, async (session) => {
        const { buildHips, checkHipsConfig } = await import("../pipelines/hips/build.js");
        if (flags.check) {
          await checkHipsConfig(config, { onWarning: session.warn });
          return session.report(`Found no fault in ${shown(config)}`);
        }
        const { rows, rowsRead, window, folder } = await buildHips(config, {
          ...runOptionsOf(flags, session),
          overwrite: flags.overwrite,
        });
        session.report(
          `Wrote ${countOf(rows)} of ${formatCount(rowsRead)}, with values from ${window.join(" to ")}, to ${folder}`,
        );
      }),
    );
}
