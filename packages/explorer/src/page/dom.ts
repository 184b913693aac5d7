// Builds the page's parts. Text only ever goes in as text.
import type { Grid, Page } from "../messages.js";

export function find<Found extends HTMLElement = HTMLElement>(root: ParentNode, selector: string): Found {
  return root.querySelector(selector) as Found;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function copyOf(template: string): DocumentFragment {
  return find<HTMLTemplateElement>(document, `template#${template}`).content.cloneNode(true) as DocumentFragment;
}

export function field(root: ParentNode, name: string): HTMLInputElement {
  return find(root, `[name="${name}"]`);
}

export function onSubmit(form: HTMLElement, action: () => unknown): void {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

export function setChoices(
  select: HTMLElement,
  names: readonly string[],
  chosen: string | undefined,
  blank: string,
): void {
  select.replaceChildren(new Option(blank, ""), ...names.map((name) => new Option(name, name, false, name === chosen)));
}

/** Returns the address of a plot as an image, in which no script can run. */
export function plotAddress(svg: string): string {
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

export function table(title: string, { columns, rows }: Grid): HTMLElement {
  const head = make("thead", {}, make("tr", {}, ...columns.map((name) => make("th", { scope: "col" }, name))));
  const body = make("tbody", {}, ...rows.map((cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, cell)))));
  return make(
    "div",
    { className: "scroller", tabIndex: 0, role: "region", ariaLabel: title },
    make("table", {}, head, body),
  );
}

export function showPage(
  holder: HTMLElement,
  page: Page,
  turn: (by: number) => unknown,
  choose?: (row: number) => unknown,
): void {
  const { first, rows, columns, hasMore } = page;
  const grid = table("Rows", {
    columns: ["Row", ...columns],
    rows: rows.map((cells, at) => [String(first + at + 1), ...cells]),
  });
  for (const [at, row] of choose && page.hasCurves ? grid.querySelectorAll<HTMLElement>("tbody tr").entries() : []) {
    row.onclick = () => choose?.(first + at);
    row.firstElementChild?.replaceChildren(
      make("button", { ariaLabel: `Light curve of row ${first + at + 1}` }, String(first + at + 1)),
    );
  }
  if (!holder.firstChild) holder.append(copyOf("pager"));
  const previous = find<HTMLButtonElement>(holder, ".previous");
  const next = find<HTMLButtonElement>(holder, ".next");
  Object.assign(previous, { disabled: first === 0, onclick: () => turn(-1) });
  Object.assign(next, { disabled: !hasMore, onclick: () => turn(1) });
  find(holder, ".grid").replaceChildren(grid);
  find(holder, ".range").textContent = rows.length === 0 ? "No rows" : `Rows ${first + 1} to ${first + rows.length}`;
}

export function download(file: File): void {
  const href = URL.createObjectURL(file);
  make("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function countOf(count: number, thing = "row"): string {
  return `${count.toLocaleString("en-US")} ${thing}${count === 1 ? "" : "s"}`;
}
