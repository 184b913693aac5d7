import { itemAt } from "./item-at.js";

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 1; row <= from.length; row++) {
    const current = [row];
    for (let column = 1; column <= to.length; column++) {
      const replace = itemAt(above, column - 1) + (from[row - 1] === to[column - 1] ? 0 : 1);
      current.push(Math.min(replace, itemAt(above, column) + 1, itemAt(current, column - 1) + 1));
    }
    above = current;
  }
  return itemAt(above, to.length);
}

function simplified(name: string): string {
  return name.slice(0, 200).toLowerCase().replaceAll("_", "");
}

/** Returns `; did you mean "…"?` for the candidate nearest to a misspelt name, or nothing if none is near. */
export function suggestion(name: string, candidates: readonly string[]): string {
  const typed = simplified(name);
  let best: string | undefined;
  let bestDistance = typed.length < 3 ? 1 : Math.max(2, Math.ceil(typed.length / 3) + 1);
  for (const candidate of candidates) {
    const known = simplified(candidate);
    const isPart = known.endsWith(`.${typed}`) || (typed.length > 3 && known.startsWith(typed));
    const distance = Math.min(editDistance(typed, known), isPart ? 0.9 : Number.POSITIVE_INFINITY);
    if (distance < bestDistance) {
      best = candidate;
      bestDistance = distance;
    }
  }
  return best === undefined ? "" : `; did you mean "${best}"?`;
}
