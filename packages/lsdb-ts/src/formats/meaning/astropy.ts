// The YAML in which astropy describes a table's columns, in ECSV, FITS, HDF5 and Parquet alike.
import { type Column, type ColumnType, failure } from "@lsdb-ts/wasm";
import { parse } from "yaml";
import { scalarType } from "../type-names.js";
import { besselianYearOfDay, julianYearOfDay } from "./frames.js";

interface Entry {
  readonly name: string;
  readonly datatype?: string;
  readonly subtype?: string;
  readonly unit?: unknown;
  readonly description?: unknown;
  readonly meta?: unknown;
}

export interface AstropyHeader {
  readonly columns: readonly Column[];
  readonly delimiter: string;
  /** The entries of the table's `meta` that are single values. */
  readonly keywords: Readonly<Record<string, string>>;
}

type Mapping = Readonly<Record<string, unknown>>;

/** An ordered mapping is written as a list of mappings with one key each. */
function mappingOf(value: unknown): Mapping {
  const parts = [value].flat().filter((part) => typeof part === "object" && part !== null);
  return Object.fromEntries(parts.flatMap((part) => Object.entries(part)));
}

function yearOf(time: unknown): string {
  const { jd1, jd2, format } = mappingOf(time);
  const day = Number(jd1) + Number(jd2);
  if (Number.isNaN(day)) return "";
  const isBesselian = String(format).startsWith("byear");
  const year = isBesselian ? besselianYearOfDay(day) : julianYearOfDay(day);
  return `${isBesselian ? "B" : "J"}${Number(year.toFixed(5))}`;
}

/** The frame of each column that holds an angle of a SkyCoord. */
function skyFrames(serialized: Mapping): Map<string, string> {
  const frames = new Map<string, string>();
  for (const object of Object.values(serialized).map(mappingOf)) {
    if (typeof object.frame !== "string" || !String(object.__class__).endsWith("SkyCoord")) continue;
    const frame = [object.frame, yearOf(object.equinox), yearOf(object.obstime)].join(" ").trim();
    for (const part of Object.values(object).map(mappingOf)) {
      const stored = mappingOf(part.value);
      // A masked angle has its values one level down.
      const name = stored.name ?? mappingOf(stored.data).name;
      if (/(Longitude|Latitude)$/.test(String(part.__class__)) && typeof name === "string") frames.set(name, frame);
    }
  }
  return frames;
}

function columnOf({ name, datatype = "string", subtype = "", unit, description, meta }: Entry, frame?: string): Column {
  const [, item = "", dimensions] = /^(\w+)\[(.*)\]$/.exec(subtype.replaceAll(" ", "")) ?? [];
  const sizes = dimensions?.split(",").map(Number) ?? [];
  const size = sizes.reduce((product, one) => product * one, 1);
  const isFixed = Number.isInteger(size) && size > 0 && size < 2 ** 24;
  // Complex and 128-bit numbers stay text, which loses nothing.
  const type: ColumnType =
    dimensions === undefined
      ? (scalarType(datatype) ?? "Utf8")
      : { list: scalarType(item) ?? "Utf8", ...(isFixed && { size }) };
  const shape = isFixed && sizes.length > 1 ? sizes.join() : "";
  const notes = { unit, description, ucd: mappingOf(meta).ucd, frame, shape };
  return { name, type, metadata: textsIn(notes) };
}

function textsIn(values: Mapping): Record<string, string> {
  const texts = Object.entries(values).filter(([, text]) => typeof text === "string" && text !== "");
  return Object.fromEntries(texts) as Record<string, string>;
}

export function parseAstropyYaml(text: string): AstropyHeader {
  try {
    // Every scalar stays text, so that a column may be named 1 or true.
    const { datatype, delimiter, meta } = parse(text, {
      schema: "failsafe",
      resolveKnownTags: false,
      // astropy writes a repeated unit as an alias.
      maxAliasCount: 10_000,
      logLevel: "silent",
    }) as { datatype: Entry[]; delimiter?: string; meta?: unknown };
    if (!datatype.every(({ name }) => typeof name === "string")) throw new Error("a column has no name");
    const entries = mappingOf(meta);
    const frames = skyFrames(mappingOf(entries.__serialized_columns__));
    return {
      columns: datatype.map((entry) => columnOf(entry, frames.get(entry.name))),
      delimiter: delimiter === "," || delimiter === "\t" ? delimiter : " ",
      keywords: textsIn(entries),
    };
  } catch (error) {
    throw failure("INVALID_DATA", "its YAML header is damaged, or lists no columns", {}, error);
  }
}
