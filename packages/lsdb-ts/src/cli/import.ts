import { storeAt, withSource } from "@lsdb-ts/store";
import { countOf, is, markedEncoding } from "@lsdb-ts/wasm";
import { type Command, Option } from "commander";
import { isMarginWidth } from "../pipelines/build-margin.js";
import { type ImportOptions, isOrder } from "../pipelines/import-options.js";
import { byteSize, names, number, repeated } from "./arguments.js";
import { addPipelineFlags, type PipelineFlags, runPipeline } from "./pipeline-flags.js";
import { shown } from "./storage-flags.js";
import { addTableFlags, readOptionsOf, type TableFlags } from "./table-flags.js";

interface Flags
  extends PipelineFlags,
    TableFlags,
    Pick<ImportOptions, "columns" | "defaultColumns" | "useHealpix29" | "dropEmptySiblings"> {
  readonly output: string;
  readonly list?: string;
  readonly type?: ImportOptions["catalogType"];
  readonly sortBy?: string[];
  readonly threshold?: number;
  readonly byteThreshold?: number;
  readonly lowestOrder?: number;
  readonly highestOrder?: number;
  readonly constantOrder?: number;
  readonly expectRows?: number;
  readonly margin?: number[];
  readonly index?: string[];
  readonly collection: boolean;
}

const EXAMPLES = `
Examples:
  A folder of survey files, with a margin and an index:
    lsdb-ts import gaia_source/ -o gaia --margin 5 --index source_id
  Some columns of files that a glob matches:
    lsdb-ts import "tiles/*.fits.gz" -o survey --ra ALPHA --dec DELTA --columns ID,MAG_G
  A catalog in smaller partitions:
    lsdb-ts import gaia -o gaia_small --threshold 200000`;

async function listedFiles(path: string): Promise<string[]> {
  const bytes = await withSource(storeAt(path), "", (source) => source.read(0, source.size));
  const lines = new TextDecoder(markedEncoding(bytes)).decode(bytes).split(/[\r\n]+/);
  return lines
    .map((line) => line.trim().replace(/^"(.*)"$/, "$1"))
    .filter((line) => line !== "" && !line.startsWith("#"));
}

function runImport(call: "importCatalog" | "convertCatalog", files: readonly string[], flags: Flags): Promise<void> {
  return runPipeline(flags, async (options) => {
    const inputs = [...files, ...(flags.list === undefined ? [] : await listedFiles(flags.list))];
    const { rows, partitions, skippedRows } = await (await import("../pipelines/import.js")).runImport(
      call,
      inputs,
      flags.output,
      {
        ...options,
        ...readOptionsOf(flags),
        raColumn: flags.ra,
        decColumn: flags.dec,
        frame: flags.frame,
        catalogType: flags.type,
        columns: flags.columns,
        defaultColumns: flags.defaultColumns,
        sortColumns: flags.sortBy,
        useHealpix29: flags.useHealpix29,
        pixelThreshold: flags.threshold,
        bytePixelThreshold: flags.byteThreshold,
        lowestHealpixOrder: flags.lowestOrder,
        highestHealpixOrder: flags.highestOrder,
        constantHealpixOrder: flags.constantOrder,
        dropEmptySiblings: flags.dropEmptySiblings,
        keepPartitions: call === "convertCatalog",
        expectedTotalRows: flags.expectRows,
        margins: flags.margin,
        indexes: flags.index,
        asCollection: flags.collection ? undefined : false,
      },
    );
    const skipped = skippedRows > 0 ? `, skipping ${countOf(skippedRows)},` : "";
    return `Wrote ${countOf(rows)} in ${countOf(partitions, "partition")} to ${shown(flags.output)}${skipped}`;
  });
}

function addCollectionFlags(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .requiredOption("-o, --output <folder>", "where the HATS collection goes")
    .option(
      "--margin <arcsec>",
      "add a margin; may be repeated, and the first is the default",
      repeated(number(isMarginWidth)),
    )
    .option("--index <column>", "add an index on a column or nest.sub; may be repeated", repeated(String))
    .option("--no-collection", "write the bare table");
}

export function addImportCommands(program: Command): void {
  const command = program
    .command("import")
    .description("make a HATS collection from tables of any size, or partition a catalog afresh")
    .argument("[files...]", "tables, folders of them or globs; or one catalog")
    .option("--list <file>", "a text file that names more of them, one on each line")
    .optionsGroup("Columns:")
    .option("--columns <a,b>", "columns to keep besides the coordinates (default: all)", names)
    .option("--default-columns <a,b>", "what opening the catalog loads", names)
    .option("--sort-by <a,b>", "columns, such as an id, that order rows at one position", names)
    .option("--use-healpix-29", "place rows by the input's own _healpix_29")
    .addOption(new Option("--type <type>", "by default object").choices(["object", "source", "map"]))
    .option("--expect-rows <n>", "fail unless there are this many rows", number(is.integer(0)))
    .optionsGroup("Partitions:")
    .option("--threshold <rows>", "the most rows in one (default: 1000000)", number(is.integer(1)))
    .addOption(
      new Option("--byte-threshold <size>", "instead, the most that one takes in memory, such as 500MB")
        .argParser(byteSize)
        .conflicts("threshold"),
    )
    .option("--lowest-order <n>", "the coarsest order (default: 0)", number(isOrder))
    .option("--highest-order <n>", "the finest order (default: 10)", number(isOrder))
    .addOption(
      new Option("--constant-order <n>", "one order for all, with no threshold")
        .argParser(number(isOrder))
        .conflicts(["threshold", "byteThreshold", "lowestOrder", "highestOrder"]),
    )
    .option("--no-drop-empty-siblings", "keep a cell whole even if its rows all lie in one quarter");
  addPipelineFlags(addCollectionFlags(addTableFlags(command)))
    .addHelpText("after", EXAMPLES)
    .action((files: string[], flags: Flags) => {
      if (files.length === 0 && flags.list === undefined)
        command.error("error: name the files to import, or give --list");
      return runImport("importCatalog", files, flags);
    });

  const convert = program
    .command("convert")
    .description("turn a HiPSCat or lsd2 catalog into HATS, with the same partitions")
    .argument("<catalog>");
  addPipelineFlags(addCollectionFlags(convert))
    .addHelpText("after", "\nExamples:\n  lsdb-ts convert old_gaia -o gaia --margin 5")
    .action((catalog: string, flags: Flags) => runImport("convertCatalog", [catalog], flags));
}
