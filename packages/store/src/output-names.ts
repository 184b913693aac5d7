// The names that lsdb-ts gives to the files of a HATS catalog, a HiPS catalog or a table in parts.

const IN_A_TABLE = [
  String.raw`dataset/(_metadata|_common_metadata|Norder=\d+/.+|index/part\.\d+\.parquet)`,
  String.raw`(hats\.|collection\.)?properties`,
  String.raw`(point_map|skymap(\.\d+)?)\.fits`,
  String.raw`(per_partition_statistics|data_thumbnail)\.parquet`,
  String.raw`partition_info\.csv|README\.md`,
];

const IN_A_HIPS = [
  String.raw`Norder\d+/(Allsky|Dir\d+/Npix\d+)\.tsv`,
  String.raw`densmap_o\d+\.fits|Moc\.(fits|json)`,
  String.raw`index\.html|[Mm]etadata\.xml|arguments|telemetry\.json|process\.log`,
];

const PART = String.raw`part\.\d+\.parquet`;

/** A collection keeps each table in a folder of its own. */
const OUTPUT_NAME = new RegExp(`^(([^/]+/)?(${IN_A_TABLE.join("|")})|${IN_A_HIPS.join("|")}|${PART})$`);

/** Says whether a run could have written this file. An unfinished folder has no properties by which to know it. */
export function isOutputName(name: string): boolean {
  return OUTPUT_NAME.test(name);
}
