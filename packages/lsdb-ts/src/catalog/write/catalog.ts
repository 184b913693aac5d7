// `writeCatalog`: checks what is asked, and stages the catalog beside its place until it is whole.

import { type Location, publish, type Staging, storeAt } from "@lsdb-ts/store";
import { checkOptions, failure } from "@lsdb-ts/wasm";
import { isCatalogFolder } from "../../hats/collection.js";
import { LEGACY_COLUMNS } from "../../hats/table.js";
import type { PropertyValues } from "../../hats/write-metadata.js";
import { prepare } from "../../operators/prepare.js";
import type { ScanPlan } from "../../operators/scan/node.js";
import { withColumns } from "../../operators/steps/node.js";
import { columnsBesides, loadedCoordinates } from "../../plan/plan.js";
import { leavesOfPlan } from "../../sinks/leaves.js";
import type { CatalogState } from "../state.js";
import { defaultColumnList, folderName, inherited, type Members, writeCollection } from "./collection.js";
import { fingerprintOf } from "./fingerprint.js";
import { CATALOG_CHECKS, type WriteCatalogOptions, type WriteSummary } from "./options.js";
import { checkTarget, layoutOf, rowsWritten } from "./table.js";

function membersOf(name: string, marginArcsec: number | undefined): Members {
  if (marginArcsec === undefined) return { margins: [], indexes: [] };
  return {
    margins: [{ folder: `${folderName(name)}_${Math.trunc(marginArcsec)}arcs`, arcsec: marginArcsec }],
    indexes: [],
  };
}

/** Only those that differ from the default are listed, so that the records of earlier releases still match. */
function extraFiles(options: WriteCatalogOptions): string[] {
  return [
    ...(options.createThumbnail ? ["thumbnail"] : []),
    ...(options.createSummary ? ["summary"] : []),
    ...(options.createPerPartitionStatistics === false ? ["no statistics"] : []),
  ];
}

/** `lateValues` are properties that can be worked out only from the written table. */
export async function writeCatalog(
  state: CatalogState,
  location: Location,
  options: WriteCatalogOptions,
  lateValues?: (written: ScanPlan) => Promise<PropertyValues>,
): Promise<WriteSummary> {
  const target = storeAt(location, options);
  checkOptions("writeCatalog", options, CATALOG_CHECKS);
  const isPrimary = state.type === "object" || state.type === "source";
  const {
    catalogName: name = state.name,
    asCollection = isPrimary,
    overwrite = false,
    errorIfEmpty = state.type !== "margin",
    inheritProvenance = state.ownsProperties,
  } = options;
  const isOwnMargin = options.marginThreshold === undefined && asCollection;
  const marginThreshold = (isOwnMargin ? state.margin?.thresholdArcsec : options.marginThreshold) ?? undefined;
  if (asCollection && !isPrimary)
    throw failure("INVALID_ARGUMENT", `a ${state.type} table cannot be a collection by itself`);
  if (marginThreshold !== undefined && !asCollection)
    throw failure("INVALID_ARGUMENT", "only a collection can hold a margin");
  const plan = withColumns(state.plan, columnsBesides(state.plan, LEGACY_COLUMNS));
  const design = {
    state: { ...state, name },
    coordinates: isPrimary ? loadedCoordinates(plan, "catalog to write") : plan.coordinates,
    defaultColumns: defaultColumnList(plan, options.defaultColumns),
    layout: layoutOf(plan, isPrimary, options),
    members: asCollection ? membersOf(name, marginThreshold) : undefined,
    async propertiesOf(written: ScanPlan): Promise<PropertyValues> {
      const reason = "the result has no rows; set errorIfEmpty to false to write it anyway";
      if (rowsWritten(written) === 0 && errorIfEmpty)
        throw failure("INVALID_ARGUMENT", reason, { file: target.describe() });
      return { ...inherited(state.properties, inheritProvenance), ...(await lateValues?.(written)) };
    },
  };
  await checkTarget(target, overwrite);
  const choices = [design.layout, name, asCollection, marginThreshold, ...extraFiles(options)];
  const fingerprint = options.resume ? await fingerprintOf(plan, choices) : undefined;

  const build = async ({ store, notes }: Pick<Staging, "store" | "notes">): Promise<WriteSummary> => {
    await using prepared = await prepare(plan, options);
    const workspace = { root: store, tmp: notes.at("tmp"), checkpoints: options.resume ? notes : undefined };
    const running = { ...options, ...prepared.options };
    const written = await writeCollection({ ...design, rows: leavesOfPlan(prepared) }, workspace, running);
    options.signal?.throwIfAborted();
    return { rows: rowsWritten(written) };
  };
  return publish(target, overwrite && isCatalogFolder, build, fingerprint);
}
