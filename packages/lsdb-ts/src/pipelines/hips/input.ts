// Reads the input once, and keeps the columns that matter in an exchange, with each row's value and position.

import { type Code, call, columnsAfter, columnsRead, constant } from "@lsdb-ts/nested/steps";
import type { Store } from "@lsdb-ts/store";
import { type Column, failure, locate, namesOf } from "@lsdb-ts/wasm";
import type { Warn } from "../../catalog/state.js";
import { gather } from "../../engine/exchange/gather.js";
import type { Spilled } from "../../engine/exchange/spill.js";
import { outputsOf } from "../../engine/scheduler.js";
import { ownName, spelledIn } from "../../formats/column-names.js";
import { partsOf } from "../../formats/file-parts.js";
import { columnsOf } from "../../formats/open-table.js";
import type { TableSpec } from "../../formats/table-file.js";
import { type Coordinates, LEGACY_COLUMNS } from "../../hats/table.js";
import { wholeCell } from "../../plan/cutting.js";
import { densePartitions, firstMeasure } from "../../plan/dense-partitions.js";
import { batchColumns } from "../../plan/plan.js";
import { exchangeSource } from "../../plan/source.js";
import { assign, column } from "../../plan/steps.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { describeFiles } from "../describe-files.js";
import type { ImportOptions } from "../import-options.js";
import { type ImportSource, meaningOfSource } from "../import-source.js";
import { after, numbered, ORDINAL_COLUMN, type Rows, scoreCode } from "../selection/rows.js";
import { type Extremes, spillInput, widened } from "../selection/stages.js";
import type { Settings } from "./config.js";

export const VALUE = "__value__";
const TOLERANCE = 1e-6;
const NO_FLUX_MAGNITUDE = 99;
const PARTITIONS: ImportOptions = { lowestHealpixOrder: 1, highestHealpixOrder: 7, dropEmptySiblings: false };

/** What a run reads and writes, all checked against the input's columns. */
export interface Intake {
  readonly specs: readonly TableSpec[];
  readonly read: readonly Column[];
  readonly shown: readonly Column[];
  readonly coordinates: Coordinates;
  readonly tie?: string;
  readonly value: Code;
  /** For messages. */
  readonly valueName: string;
}

function valueCode({ keys }: Settings, columns: readonly Column[], file: string): Code {
  const own = (name: string): Code => column(ownName(columns, name, file));
  if (keys.mag_column) return call("finite", own(keys.mag_column));
  if (!keys.flux_column)
    return scoreCode(columns, spelledIn(namesOf(columns), keys.score_column ?? "") ?? keys.score_column ?? "");
  const flux = call("number", own(keys.flux_column));
  const magnitude = call("-", constant(keys.mag_offset), call("*", constant(2.5), call("log10", flux)));
  return call("finite", call("where", call(">", flux, constant(0)), magnitude, constant(NO_FLUX_MAGNITUDE)));
}

export async function intakeOf(
  settings: Settings,
  source: ImportSource,
  options: ImportOptions,
  warn: Warn,
): Promise<Intake> {
  const { input, columns: chosen, keys } = settings;
  const delimiter = input.ascii_format && (input.ascii_format.toLowerCase() === "tsv" ? "\t" : ",");
  const inquiry = { typed: [], header: input.header, delimiter, markers: input.na_values?.map(String) };
  const declarations = { columns: [], units: input.units, inquiry };
  const stored = await describeFiles(source, inquiry, undefined, options);
  const dataIn = ({ columns }: TableSpec): Column[] =>
    columns.filter(({ name }) => name !== INDEX_COLUMN && !(source.catalog && LEGACY_COLUMNS.includes(name)));
  const numbered = (given: string | number): string | undefined =>
    /^\d+$/.test(String(given)) ? dataIn(stored[0] as TableSpec)[Number(given) - 1]?.name : undefined;
  const nameIn = (spec: TableSpec, given: string | number): string | undefined =>
    spelledIn(namesOf(dataIn(spec)), String(given)) ?? numbered(given);
  const [raColumn, decColumn] = [chosen.ra, chosen.dec].map(
    (given) => nameIn(stored[0] as TableSpec, given) ?? String(given),
  );
  const mentions = [...(chosen.keep ?? []), keys.score_column ?? ""].map(String);
  const position = { raColumn, decColumn, frame: input.frame };
  const meaning = meaningOfSource(stored, declarations, source, { position, mentions }, warn);
  const { specs } = meaning;
  const { file } = specs[0];
  const all = dataIn(specs[0]);
  const find = (given: string | number): string | undefined => nameIn(specs[0], given);
  const need = (given: string | number): string => find(given) ?? ownName(all, String(given), file);
  const coordinates = meaning.coordinates as Coordinates;
  const tie = keys.tie_column && need(keys.tie_column);
  try {
    const value = valueCode(settings, all, file);
    const absent = (chosen.keep ?? []).filter((name) => find(name) === undefined);
    if (absent.length > 0) warn(`${file}: columns.keep lists ${absent.join(", ")}, which the input lacks`);
    const kept = chosen.keep?.flatMap((name) => find(name) ?? []) ?? namesOf(all);
    const essential = [coordinates.ra, coordinates.dec, ...namesOf(columnsRead(value, all))];
    const shown = [...new Set([...essential.filter((name) => !kept.includes(name)), ...kept])];
    const read = columnsOf(specs, declarations, warn, [...new Set([...shown, ...(tie ? [tie] : [])])]).filter(
      ({ name }) => name === tie || shown.includes(name),
    );
    columnsAfter(read, [assign(VALUE, value)]);
    const valueName = keys.score_column ?? keys.mag_column ?? `the magnitude from ${keys.flux_column}`;
    return {
      specs,
      read,
      shown: shown.flatMap((name) => read.filter((own) => own.name === name)),
      coordinates,
      tie,
      value,
      valueName,
    };
  } catch (error) {
    throw locate(error, { file });
  }
}

export interface SortedInput {
  readonly rows: Rows;
  readonly count: number;
  /** Of the finite values. */
  readonly extremes: Extremes;
}

export async function sortInput(
  { specs, read, coordinates, value }: Intake,
  tmp: Store,
  options: ImportOptions,
  warn: Warn,
): Promise<SortedInput> {
  const columns = [...read, { name: VALUE, type: "Float64" }, ORDINAL_COLUMN];
  const ra = column(coordinates.ra);
  const dec = column(coordinates.dec);
  const isPastPole = call(
    "<=",
    call("abs", call("-", call("abs", dec), constant(90 + TOLERANCE / 2))),
    constant(TOLERANCE / 2),
  );
  const settings = {
    ...firstMeasure(PARTITIONS),
    feed: { read, isFresh: true, steps: [] },
    store: tmp.spec,
    coordinates,
    placedDec: assign("", call("where", isPastPole, call("round", dec), dec)),
    steps: [assign(VALUE, value), { do: "select", columns: batchColumns({ columns }) }],
    extremesOf: [VALUE, coordinates.ra],
  } as const;
  const inputs = specs.flatMap(partsOf).map((file, number) => ({ file, number }));
  const bytes = specs.reduce((total, spec) => total + spec.bytes, 0);
  let values = widened();
  let ras = widened();
  async function* spills(): AsyncGenerator<Spilled> {
    const job = { stage: spillInput, label: "reading", settings, inputs, bytes, onWarning: warn };
    for await (const result of outputsOf(job, options)) {
      values = widened(values, result.extremes[0]);
      ras = widened(ras, result.extremes[1]);
      yield result;
    }
  }
  const sorted = await gather({ ...settings, columns: batchColumns({ columns }) }, spills(), options);
  const { exchange, rows: count } = sorted;
  const [, least, most] = ras;
  const file = specs.length === 1 ? specs[0]?.file : undefined;
  const isSigned = least < -TOLERANCE;
  if (count === 0) throw failure("INVALID_DATA", "the input has no rows", { file });
  if (least < -180 - TOLERANCE || most > (isSigned ? 180 : 360) + TOLERANCE)
    throw failure(
      "INVALID_DATA",
      `RA runs from ${least} to ${most}, but must lie within 0 to 360, or within -180 to 180`,
      { file, column: coordinates.ra },
    );
  const { partitions } = await densePartitions(sorted, PARTITIONS);
  const source = { ...exchangeSource(exchange, partitions, options), inputs: partitions.map(wholeCell) };
  return {
    rows: after(numbered(source), ...(isSigned ? [assign(coordinates.ra, call("%", ra, constant(360)))] : [])),
    count,
    extremes: values,
  };
}
