// The Explore screen. The address holds its state.
import type { Format } from "../messages.js";
import type { Selection, View } from "../worker/explore.js";
import { download, make, onSubmit, plotAddress, showPage, table } from "./dom.js";
import type { Ask } from "./engine.js";
import { flag, literal, pathWord } from "./quoting.js";
import { refusal, Screen } from "./screen.js";
import { catalogPicker, EXAMPLE_CATALOG } from "./sources.js";

const CONE_FIELDS = ["ra", "dec", "radius"];
const FIELDS = ["catalog", ...CONE_FIELDS, "query"];
const WHOLE_SKY = 360;
const WIDEST_FIELD = 100;
const NARROWEST = 0.002;
/** Returns roughly where the view's centre is in the figure. */
const middleOf = ({ fov }: View): [number, number] => (fov === WHOLE_SKY ? [0.519, 0.448] : [0.537, 0.447]);

const screen = new Screen("explore");
const sourceNow = catalogPicker(screen, () => search());
const picture = screen.part<HTMLImageElement>(".map img");
let view = {} as View;
let page = 0;
let chosenRow = 0;
let [selection, described, address] = [] as [Selection?, string?, string?];

function readSelection(): Selection {
  const given = CONE_FIELDS.filter((name) => screen.field(name).value.trim() !== "");
  const [ra = 0, dec = 0, radius = 0] = CONE_FIELDS.map((name) => {
    const value = Number(screen.field(name).value);
    if (given.length > 0 && (!given.includes(name) || !Number.isFinite(value)))
      throw refusal(name, "A cone needs a number here.");
    if (name === "dec" && Math.abs(value) > 90) throw refusal(name, "A declination runs from −90 to 90.");
    return value;
  });
  return {
    source: sourceNow(),
    cone: given.length > 0 ? [ra, dec, radius] : undefined,
    query: screen.field("query").value.trim() || undefined,
  };
}

function showCode({ source, cone, query }: Selection): void {
  const output = `rows.${screen.field("format").value}`;
  const flags = [cone && flag("cone", cone.join()), query && flag("query", query)].filter(Boolean);
  const calls = `${cone ? `.coneSearch(${cone.join(", ")})` : ""}${query ? `.query(${literal(query)})` : ""}`;
  screen.showCode(
    ["lsdb-ts search", pathWord(source.name), ...flags, "-o", output].join(" "),
    `import { openCatalog, writeTable } from "lsdb-ts";\n\nconst catalog = await openCatalog(${literal(source.name)});\nawait writeTable(catalog${calls}, ${literal(output)});`,
  );
}

function remember({ source, cone, query }: Selection): void {
  const state = new URLSearchParams({
    catalog: source.name,
    ...Object.fromEntries(cone?.map((value, at) => [CONE_FIELDS[at], value]) ?? []),
    ...(query && { query }),
  });
  if (view.center)
    state.set("view", [...view.center, view.fov ?? WHOLE_SKY].map((value) => Number(value.toPrecision(9))).join());
  if (page > 0) state.set("page", String(page + 1));
  address = `#explore?${state}`;
  (document.querySelector("nav a") as HTMLAnchorElement).href = address;
  if (!screen.root.hidden) history.replaceState(null, "", address);
}

async function drawMap(ask: Ask, chosen: Selection, wanted: View, toward?: readonly [number, number]): Promise<void> {
  const { svg, ...drawn } = await ask("map", { ...chosen, ...wanted, toward });
  view = drawn;
  picture.src = plotAddress(svg);
  picture.alt =
    drawn.fov === WHOLE_SKY
      ? "Density of rows over the whole sky"
      : `Density of rows in ${drawn.fov.toPrecision(2)}° round RA ${drawn.center[0].toFixed(3)}, Dec ${drawn.center[1].toFixed(3)}`;
  remember(chosen);
}

async function drawRows(ask: Ask, chosen: Selection, wanted: number): Promise<void> {
  const found = await ask("rows", { ...chosen, page: wanted });
  page = wanted;
  showPage(screen.part(".rows"), found, (by) => screen.run((again) => drawRows(again, chosen, page + by)), showCurves);
  remember(chosen);
}

function showCurves(row: number): Promise<void> {
  chosenRow = row;
  screen.part(".curves").hidden = false;
  screen.part(".plots").replaceChildren();
  return screen.run(async (ask) => {
    const text = screen.field("period").value.trim();
    if (text !== "" && !(Number(text) > 0)) throw refusal("period", "A period must be a number above 0.");
    const plots = await ask("curves", { row, period: text === "" ? undefined : Number(text) });
    screen
      .part(".plots")
      .replaceChildren(
        ...plots.map((svg) => make("img", { src: plotAddress(svg), alt: `Light curve of row ${row + 1}` })),
      );
    screen.part(".curves").scrollIntoView({ block: "nearest" });
  });
}

function search(wantedView?: View, wantedPage = 0): Promise<void> {
  return screen.run(async (ask) => {
    const chosen = readSelection();
    const { source, cone } = chosen;
    showCode(chosen);
    if (described !== source.key) {
      screen.part(".result").hidden = true;
      const { about, ...grid } = await ask("describe", source);
      screen.part(".about").textContent = about;
      screen.part(".columns").replaceChildren(table("Columns", grid));
      described = source.key;
      view = {};
    }
    await drawRows(ask, chosen, wantedPage);
    const isNewCone = cone && String(cone) !== String(selection?.cone);
    selection = chosen;
    screen.part(".curves").hidden = true;
    screen.part(".result").hidden = false;
    await drawMap(
      ask,
      chosen,
      wantedView ?? (isNewCone ? { center: [cone[0], cone[1]], fov: Math.max(cone[2] / 600, NARROWEST) } : view),
    );
  });
}

function move(zoom: number, across = 0, down = 0): void {
  const chosen = selection;
  const [x, y] = middleOf(view);
  const wider = (view.fov ?? WHOLE_SKY) * zoom;
  const fov = wider <= WIDEST_FIELD ? Math.max(wider, NARROWEST) : zoom < 1 ? WIDEST_FIELD : WHOLE_SKY;
  if (chosen)
    screen.run((ask) => drawMap(ask, chosen, { ...view, fov }, across || down ? [x + across, y + down] : undefined));
}

const MOVES: Readonly<Record<string, readonly [zoom: number, across?: number, down?: number]>> = {
  "+": [0.5],
  "=": [0.5],
  "-": [2],
  Home: [Number.POSITIVE_INFINITY],
  ArrowLeft: [1, -0.15],
  ArrowRight: [1, 0.15],
  ArrowUp: [1, 0, -0.15],
  ArrowDown: [1, 0, 0.15],
};

picture.tabIndex = 0;
picture.onkeydown = (event) => {
  const wanted = event.ctrlKey || event.metaKey ? undefined : MOVES[event.key];
  if (!wanted) return;
  event.preventDefault();
  move(...wanted);
};
for (const button of screen.root.querySelectorAll<HTMLButtonElement>(".map button"))
  button.onclick = () => move(...(MOVES[button.value] ?? [1]));
picture.ondblclick = ({ offsetX, offsetY }) =>
  move(0.5, offsetX / picture.width - middleOf(view)[0], offsetY / picture.height - middleOf(view)[1]);
picture.onpointerdown = (start) => {
  picture.setPointerCapture(start.pointerId);
  picture.onpointerup = ({ clientX, clientY }) => {
    const across = (start.clientX - clientX) / picture.width;
    const down = (start.clientY - clientY) / picture.height;
    const within = (shift: number): number => Math.min(Math.max(shift, -0.35), 0.35);
    if (Math.hypot(across, down) > 0.01) move(1, within(across), within(down));
  };
};

onSubmit(screen.part("form"), search);
onSubmit(screen.part(".curves form"), () => showCurves(chosenRow));
onSubmit(screen.part("form.save"), () =>
  screen.run(async (ask) => {
    showCode(selection as Selection);
    download(await ask("saveRows", { ...(selection as Selection), format: screen.field("format").value as Format }));
  }),
);
screen.part(".example").onclick = () =>
  showExplore(new URLSearchParams({ catalog: EXAMPLE_CATALOG, query: "mag < 16" }));

/** Gives the catalog that is named. */
export function showExplore(state: URLSearchParams): string {
  if (state.has("catalog") && `#explore?${state}` !== address) {
    for (const name of FIELDS) screen.field(name).value = state.get(name) ?? "";
    const [ra, dec, fov] = state.get("view")?.split(",").map(Number) ?? [];
    search(
      ra !== undefined && dec !== undefined ? { center: [ra, dec], fov } : undefined,
      Math.max(Number.parseInt(state.get("page") ?? "", 10) - 1, 0) || 0,
    );
  }
  return selection?.source.kind === "folder" ? "" : screen.field("catalog").value;
}
