import { failure } from "./errors.js";

/**
 * Returns the item at a position that the caller knows to be in the list. Any other position is a bug of ours, and
 * throws.
 */
export function itemAt<Item>(list: ArrayLike<Item>, at: number): Item {
  const item = list[at];
  if (item === undefined && !(at in list))
    throw failure(
      "INTERNAL",
      `lsdb-ts hit a bug of its own (no item ${at} in a list of ${list.length}); please report it`,
    );
  return item as Item;
}
