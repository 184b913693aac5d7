// The flags of every command that builds a catalog.

import { is } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import { type EmailOptions, isEmailAddress, type PipelineOptions } from "../pipelines/pipeline.js";
import { number, text } from "./arguments.js";
import { addRunFlags, type RunFlags } from "./run-flags.js";
import { Interrupted, Session } from "./session.js";

export interface JobFlags extends RunFlags {
  readonly email?: string;
}

export interface PipelineFlags
  extends JobFlags,
    Pick<PipelineOptions, "overwrite" | "resume" | "compression" | "compressionLevel" | "rowGroupRows"> {
  readonly name?: string;
}

export function addJobFlags(command: Command): Command {
  const help = "send word when it ends, through LSDB_TS_SMTP_URL or this machine";
  return addRunFlags(command.optionsGroup("Running:").option("--email <address>", help, text(isEmailAddress)));
}

export function addPipelineFlags(command: Command): Command {
  command
    .optionsGroup("Output:")
    .option("--name <name>", "the name in its properties")
    .option("--overwrite", "replace a catalog that is there, once the new one is whole")
    .addOption(new Option("--compression <codec>", "by default zstd").choices(["zstd", "snappy", "none"]))
    .option("--compression-level <n>", "for zstd (default: 1)", number(is.integer(1, 22)))
    .option("--row-group-rows <n>", "the most rows in a Parquet row group", number(is.integer(1, 2 ** 31 - 1)))
    .optionsGroup("Running:")
    .option("--resume", "take up an unfinished run with the same inputs and flags (the default)")
    .option("--no-resume", "start afresh, and keep nothing if stopped");
  return addJobFlags(command);
}

export function runOptionsOf({ email }: JobFlags, session: Session): EmailOptions {
  return { ...session.runOptions, completionEmailAddress: email, onWarning: session.warn };
}

/** `build` returns the summary. */
export function runPipeline(flags: PipelineFlags, build: (options: PipelineOptions) => Promise<string>): Promise<void> {
  const { name, overwrite, resume, compression, compressionLevel, rowGroupRows } = flags;
  return Session.run(flags, async (session) => {
    try {
      session.report(
        await build({
          ...runOptionsOf(flags, session),
          catalogName: name,
          overwrite,
          resume,
          compression,
          compressionLevel,
          rowGroupRows,
        }),
      );
    } catch (error) {
      if (error instanceof Interrupted && resume !== false)
        session.warn(
          "stopped; its work so far is kept in a hidden folder beside the output, and the same command resumes it",
        );
      throw error;
    }
  });
}
