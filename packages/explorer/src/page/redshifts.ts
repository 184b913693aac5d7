// The Combine redshifts screen.
import type { RedshiftConfig, RedshiftSummary } from "lsdb-ts";
import type { Fault, Source } from "../messages.js";
import { copyOf, countOf, download, field, find, make, onSubmit, setChoices, table } from "./dom.js";
import type { Ask } from "./engine.js";
import { shellWord } from "./quoting.js";
import { allSaved, fileOf, forget, type Saved, save } from "./saved.js";
import { refusal, Screen } from "./screen.js";
import { exampleSource, fileSource, onFiles } from "./sources.js";

/** Each standard column, and the names that usually mean it, best first. */
const USUAL_NAMES: Readonly<Record<string, readonly string[]>> = {
  id: ["crd_id", "id"],
  ra: [],
  dec: [],
  z: ["z", "redshift", "zspec", "z_spec"],
  z_flag: ["z_flag_homogenized", "z_flag", "quality"],
  z_err: ["z_err", "zerr"],
  survey: ["survey", "survey_name"],
  instrument_type: ["instrument_type"],
};
const REQUIRED = ["ra", "dec", "z"];
const OUTCOMES = ["0, beaten", "1, best", "2, hard tie", "3, star"];

const screen = new Screen("redshifts");
const catalogs = new Map<HTMLElement, Source>();

async function addCatalog(ask: Ask, source: Source): Promise<void> {
  const found = await ask("inspect", source).catch((error: object) =>
    Promise.reject(Object.assign(error, { field: "files" })),
  );
  const card = find(copyOf("survey"), "fieldset");
  find(card, "legend").textContent = `${source.name}, ${countOf(found.rows)}`;
  for (const [name, usual] of Object.entries(USUAL_NAMES)) {
    const [guess = name === "ra" ? found.ra : name === "dec" ? found.dec : undefined] = usual.flatMap((own) =>
      found.columns.filter((column) => column.toLowerCase() === own),
    );
    const select = make("select", { name });
    setChoices(select, found.columns, guess, REQUIRED.includes(name) ? "Choose a column" : "None");
    find(card, ".fields").append(
      make("div", { className: "field" }, make("label", {}, make("span", {}, name), select)),
    );
  }
  find(card, "button").onclick = () => catalogs.delete(card) && card.remove();
  catalogs.set(card, source);
  screen.part(".surveys").append(card);
}

const digitsAt = (at: number): string => String(at + 1).padStart(3, "0");

function readConfig(): RedshiftConfig {
  const name = screen.field("name").value.trim();
  if (!/^[\p{L}\p{N}][\p{L}\p{N} _.+-]{0,79}$/u.test(name))
    throw refusal("name", "Give a short name of letters, digits, spaces and _ . + -");
  if (catalogs.size < 2) throw refusal("files", "Add two or more catalogs.");
  const specz = [...catalogs].map(([card, source], at) => {
    const missing = REQUIRED.find((column) => field(card, column).value === "");
    if (missing) throw { message: `in the catalog ${digitsAt(at)}_${source.name}, choose the column for ${missing}` };
    const columns = Object.fromEntries(
      Object.keys(USUAL_NAMES).map((column) => [column, field(card, column).value || undefined]),
    );
    return { path: source.name, internal_name: `${digitsAt(at)}_${source.name.replace(/\.\w+(\.gz)?$/, "")}`, columns };
  });
  return {
    output_name: name,
    description: screen.field("description").value || undefined,
    output_format: screen.field("format").value,
    inputs: { specz },
    param: { combine_type: screen.part<HTMLInputElement>('[name="mode"]:checked').value },
  } as RedshiftConfig;
}

/** Shows each of a run's faults beside the catalog that it names. */
function placeFaults({ message, field: name }: Fault): void {
  for (const fault of message.replace(/^\d+ faults were found:\n- /, "").split("\n- ")) {
    const card = [...catalogs.keys()][Number(/in the catalog (\d+)_/.exec(fault)?.[1]) - 1];
    screen.showError(name ? screen.field(name) : (card ?? null), fault);
  }
}

function showResult(file: File, { rows, surveys, flags, outcomes, groups }: RedshiftSummary): void {
  const counts = (
    title: string,
    all: Readonly<Record<string, number>>,
    label = (key: string): string => key,
  ): HTMLElement =>
    table(`Rows by ${title}`, {
      columns: [title, "Rows"],
      rows: Object.entries(all).map(([key, count]) => [label(key), count.toLocaleString("en-US")]),
    });
  screen.part(".about").textContent =
    `${file.name}: ${countOf(rows)}${groups === undefined ? "" : `; groups of duplicates: ${groups.toLocaleString("en-US")}`}`;
  screen
    .part(".counts")
    .replaceChildren(
      counts("survey", surveys),
      counts("z_flag_homogenized", flags),
      ...(outcomes ? [counts("tie_result", outcomes, (key) => OUTCOMES[Number(key)] ?? key)] : []),
    );
  screen.part(".result button").onclick = () => download(file);
  screen.part(".result").hidden = false;
}

function savedItem(saved: Saved): HTMLElement {
  const file = fileOf(saved);
  const button = (text: string, onclick: () => unknown): HTMLElement =>
    make("button", { onclick, ariaLabel: `${text}: ${file.name}` }, text);
  return make(
    "li",
    {},
    make("span", {}, make("strong", {}, file.name), ` ${countOf(saved.summary.rows)}. ${saved.description}`),
    button("Download", () => download(file)),
    button("Use as input", () => screen.run((ask) => addCatalog(ask, fileSource(file)))),
    button("Delete", () => confirm(`Delete ${file.name} from this browser?`) && forget(saved).then(showSaved)),
  );
}

async function showSaved(): Promise<void> {
  const all = await allSaved().catch(() => []);
  screen.part(".saved").hidden = all.length === 0;
  screen.part(".saved ul").replaceChildren(...all.toReversed().map(savedItem));
}

async function combine(ask: Ask): Promise<void> {
  const config = readConfig();
  const text = JSON.stringify(config, null, 2);
  const { output_name: name = "", output_format: format = "", description = "" } = config;
  screen.showCode(
    `printf '%s\\n' ${shellWord(JSON.stringify(config))} > run.yaml\nlsdb-ts redshifts run.yaml`,
    `import { combineRedshifts } from "lsdb-ts";\n\nawait combineRedshifts(${text});`,
  );
  screen.part(".result").hidden = true;
  const { summary, blob } = await ask("combine", { config, sources: [...catalogs.values()] });
  const saved = await save({ name, description, format, summary, blob }).catch(() => undefined);
  if (!saved) screen.showError(null, "The browser would not keep this result, so download it now.");
  await showSaved();
  showResult(saved ? fileOf(saved) : new File([blob], `${name}.${format}`), summary);
}

onFiles(screen, screen.field("files"), (files) =>
  screen.run(async (ask) => {
    screen.field("files").value = "";
    for (const file of files) await addCatalog(ask, fileSource(file));
  }),
);
onSubmit(screen.part("form"), () => screen.run(combine, placeFaults));
screen.part(".example").onclick = () =>
  screen.run(async (ask) => {
    screen.field("name").value = "example";
    catalogs.clear();
    screen.part(".surveys").replaceChildren();
    for (const name of ["2dfgrs.csv", "ozdes.csv"]) await addCatalog(ask, exampleSource(name));
    await combine(ask);
  }, placeFaults);
showSaved();
