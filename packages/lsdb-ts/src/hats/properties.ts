import { readText, type Store } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";
import { parseProperties } from "./java-properties.js";

/** The names of a table's properties file, in the order that they are tried. Writers give both. */
export const TABLE_PROPERTIES_FILES = ["hats.properties", "properties"] as const;
export const COLLECTION_PROPERTIES_FILE = "collection.properties";

/** Maps the keys that older catalogs use to their current spellings. */
const CURRENT_KEYS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    catalog_name: "obs_collection",
    catalog_type: "dataproduct_type",
    total_rows: "hats_nrows",
    ra_column: "hats_col_ra",
    dec_column: "hats_col_dec",
    default_columns: "hats_cols_default",
    healpix_column: "hats_col_healpix",
    healpix_order: "hats_col_healpix_order",
    primary_catalog: "hats_primary_table_url",
    margin_threshold: "hats_margin_threshold",
    primary_column: "hats_col_assn_primary",
    join_column: "hats_col_assn_join",
    primary_column_association: "hats_col_assn_primary_assn",
    join_column_association: "hats_col_assn_join_assn",
    join_catalog: "hats_assn_join_table_url",
    contains_leaf_files: "hats_assn_leaf_files",
    assn_max_separation: "hats_assn_max_separation",
    indexing_column: "hats_index_column",
    extra_columns: "hats_index_extra_column",
    npix_suffix: "hats_npix_suffix",
    skymap_order: "hats_skymap_order",
    skymap_alt_orders: "hats_skymap_alt_orders",
  }),
);

const STRUCTURAL =
  /^(obs_collection|dataproduct_type|moc_|hats_(cols?_|nrows|npix|skymap|max_|estsize|order|builder|creation|release|version|margin|primary|assn|index|ext))/;

/**
 * Says whether a property describes files or columns. A writer works out such a property, and never carries it over.
 */
export function isStructural(key: string): boolean {
  return STRUCTURAL.test(key);
}

/** Matches what separates the items of a list, and so cannot be part of one. */
export const LIST_SEPARATORS = /[\s,;]+/;

/** A properties file, with typed access that names the file when a value is wrong. */
export class Properties {
  readonly file: string;
  readonly entries: ReadonlyMap<string, string>;

  constructor(file: string, text: string) {
    this.file = file;
    const entries = [...parseProperties(text)].map(
      ([key, value]) => [CURRENT_KEYS.get(key) ?? key, value.trimEnd()] as const,
    );
    this.entries = new Map(entries.filter(([, value]) => value !== ""));
  }

  /** Returns the first of the files that exists. */
  static async read(store: Store, names: readonly string[]): Promise<Properties | undefined> {
    for (const name of names) {
      const text = await readText(store, name);
      if (text !== undefined) return new Properties(store.describe(name), text);
    }
    return undefined;
  }

  text(key: string): string | undefined {
    return this.entries.get(key);
  }

  required(key: string): string {
    const value = this.text(key);
    if (value === undefined) throw failure("INVALID_DATA", `the property ${key} is missing`, { file: this.file });
    return value;
  }

  number(key: string): number | undefined {
    const value = this.text(key);
    if (value === undefined) return undefined;
    if (Number(value) >= 0 && Number.isFinite(Number(value))) return Number(value);
    throw failure("INVALID_DATA", `the property ${key} must be a number from 0 up, not "${value}"`, {
      file: this.file,
    });
  }

  list(key: string): string[] {
    return (this.text(key) ?? "").split(LIST_SEPARATORS).filter((item) => item !== "");
  }
}
