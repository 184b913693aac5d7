// The job of the Combine redshifts screen.
import { combineRedshifts, memoryFolder, type RedshiftConfig, type RedshiftSummary } from "lsdb-ts";
import type { Source } from "../messages.js";
import { locationOf, type Work } from "./tables.js";

/** Combines redshift catalogs. The sources stand for the config's paths. */
export async function combine(
  { config, sources }: { readonly config: RedshiftConfig; readonly sources: readonly Source[] },
  { run, onWarning }: Work,
): Promise<{ readonly summary: RedshiftSummary; readonly blob: Blob }> {
  const folder = memoryFolder();
  const specz = config.inputs.specz.map((entry, at) => ({ ...entry, path: locationOf(sources[at] as Source) }));
  const summary = await combineRedshifts({ ...config, inputs: { specz }, output_dir: folder }, { ...run, onWarning });
  return { summary, blob: folder.files().get(`${config.output_name}.${config.output_format}`) as Blob };
}
