// The Match screen.
import type { CrossmatchOptions } from "lsdb-ts";
import type { Format, Source } from "../messages.js";
import type { Matching } from "../worker/match.js";
import { countOf, download, make, onSubmit, plotAddress, setChoices, showPage } from "./dom.js";
import type { Ask } from "./engine.js";
import { flag, literal, pathWord } from "./quoting.js";
import { refusal, Screen } from "./screen.js";
import { catalogPicker, EXAMPLE_CATALOG, exampleSource, fileSource, onFiles } from "./sources.js";

const KINDS: Readonly<Record<string, readonly [options: CrossmatchOptions, flags: string[], counted: string]>> = {
  nearest: [{}, [], "pair"],
  several: [{ nNeighbors: 10 }, ["--neighbors=10"], "pair"],
  mutual: [{ oneToOne: true }, ["--one-to-one"], "pair"],
  left: [{ how: "left" }, ["--how=left"], "row"],
  anti: [{ how: "anti" }, ["--how=anti"], "unmatched row"],
};

const screen = new Screen("match");
const catalogNow = catalogPicker(screen);
let list: Source | undefined;

async function takeList(ask: Ask, source: Source): Promise<void> {
  // The code is shown now, in case the file is too large to go further.
  const catalog = exampleSource(screen.field("catalog").value || "CATALOG");
  showCode({ list: source, raColumn: "ra", decColumn: "dec", catalog, options: {} }, []);
  const { columns, rows, ra, dec } = await ask("inspect", source).catch((error: object) =>
    Promise.reject(Object.assign(error, { field: "list" })),
  );
  list = source;
  screen.part(".picked").textContent = `${source.name}: ${countOf(rows)}. Check its position columns.`;
  setChoices(screen.field("ra"), columns, ra, "Choose a column");
  setChoices(screen.field("dec"), columns, dec, "Choose a column");
}

function showCode({ list: own, raColumn, decColumn, catalog, options }: Matching, flags: readonly string[]): void {
  const output = `pairs.${screen.field("format").value}`;
  const words = [
    pathWord(own.name),
    pathWord(catalog.name),
    flag("left-ra", raColumn),
    flag("left-dec", decColumn),
    flag("radius", options.radiusArcsec ?? 1),
    ...flags,
  ];
  screen.showCode(
    `lsdb-ts crossmatch ${words.join(" ")} -o ${output}`,
    `import { openCatalog, writeTable } from "lsdb-ts";

const list = await openCatalog(${literal(own.name)}, ${literal({ raColumn, decColumn })});
const catalog = await openCatalog(${literal(catalog.name)});
await writeTable(list.crossmatch(catalog, ${literal(options)}), ${literal(output)});`,
  );
}

async function showPairs(ask: Ask, page: number): Promise<void> {
  showPage(screen.part(".rows"), await ask("pairPage", page), (by) =>
    screen.run((again) => showPairs(again, page + by)),
  );
}

async function match(ask: Ask): Promise<void> {
  if (!list) throw refusal("list", "Choose or drop your list first.");
  const chosenColumn = (field: string): string => {
    const { value } = screen.field(field);
    if (value === "") throw refusal(field, "Choose the column.");
    return value;
  };
  const raColumn = chosenColumn("ra");
  const decColumn = chosenColumn("dec");
  const radiusArcsec = Number(screen.field("radius").value);
  const [kind, flags, counted] = KINDS[screen.field("kind").value] ?? [{}, [], ""];
  if (!(radiusArcsec > 0)) throw refusal("radius", "The radius must be a number above 0.");
  const matching = { list, raColumn, decColumn, catalog: catalogNow(), options: { radiusArcsec, ...kind } };
  showCode(matching, flags);
  screen.part(".result").hidden = true;
  const { rows, svg } = await ask("match", matching);
  screen.part(".about").textContent = countOf(rows, counted);
  screen
    .part(".plots")
    .replaceChildren(
      ...(svg ? [make("img", { src: plotAddress(svg), alt: "Histogram of the pairs' distances" })] : []),
    );
  await showPairs(ask, 0);
  screen.part(".result").hidden = false;
}

onFiles(screen, screen.field("list"), ([file]) => screen.run((ask) => takeList(ask, fileSource(file as File))));
onSubmit(screen.part("form"), () => screen.run(match));
onSubmit(screen.part("form.save"), () =>
  screen.run(async (ask) => download(await ask("savePairs", screen.field("format").value as Format))),
);
screen.part(".example").onclick = () =>
  screen.run(async (ask) => {
    screen.field("catalog").value = EXAMPLE_CATALOG;
    await takeList(ask, exampleSource("targets.csv"));
    await match(ask);
  });

export function suggestCatalog(catalog: string): void {
  screen.field("catalog").value ||= catalog;
}
