import { checkValue, failure, is } from "@lsdb-ts/wasm";
import { pageAddress } from "#platform";
import { isPathOrUrl, isUrl, schemeOf } from "./addresses.js";
import { STORE_DRIVERS } from "./drivers.js";
import type { MemoryFolder } from "./memory/memory-folder.js";
import type { RemoteSpec } from "./remote/service.js";
import { combineStorageOptions, type StorageChoice, type StorageOptions } from "./storage-options.js";
import type { Store, StoreDriver, StoreSpec } from "./store.js";

const drivers: readonly StoreDriver[] = STORE_DRIVERS;

/** An address with storage options of its own, for a call that reaches several places. */
export interface Address {
  readonly url: string | URL;
  readonly storageOptions: StorageOptions;
}

/**
 * A path, which in a browser is relative to the page; an `http(s)://`, `s3://`, `az://`, `abfs://` or `file:` URL;
 * a memory folder; or a file or handle that a user has picked.
 */
export type Location = string | URL | Address | MemoryFolder | Blob | FileSystemHandle;

function isAddress(value: unknown): value is Address {
  return is.record.test(value) && isPathOrUrl((value as Address).url) && "storageOptions" in (value as Address);
}

export const isLocation = is.custom(
  "a path or URL",
  (value) => isPathOrUrl(value) || isAddress(value) || drivers.some((driver) => driver.recognises(value)),
);

/** The rest of the address is not repeated, since it may hold a secret. */
function unknownScheme(scheme: string): Error {
  const forms = drivers.flatMap(({ addressForms }) => addressForms);
  const choices = `${forms.slice(0, -1).join(", ")} or ${forms.at(-1)}`;
  return failure("INVALID_ARGUMENT", `${scheme}:// addresses cannot be used; use ${choices}`);
}

/** Opens the store that a user's location names. `signal` stops the store's requests. */
export function storeAt(location: Location, options?: StorageChoice & { readonly signal?: AbortSignal }): Store {
  checkValue("the location", location, isLocation);
  const { url, storageOptions } = isAddress(location) ? location : { url: location, storageOptions: undefined };
  const target = pageAddress && typeof url === "string" && !isUrl(url) ? new URL(url, pageAddress()) : url;
  const driver = drivers.find((one) => one.recognises(target));
  if (!driver) throw unknownScheme(schemeOf(target as string | URL));
  const spec = driver.specOf(target, () => combineStorageOptions(options?.storageOptions, storageOptions));
  return driver.open(spec, options?.signal instanceof AbortSignal ? options.signal : undefined);
}

/** Opens a store again from its spec, on any thread. */
export function openStore(spec: StoreSpec, signal?: AbortSignal): Store {
  const driver = drivers.find(({ kind }) => kind === spec.kind);
  if (!driver) throw failure("INTERNAL", `no store has the kind "${spec.kind}"`);
  return driver.open(spec, signal);
}

export function isRemote(spec: StoreSpec): spec is RemoteSpec {
  return "access" in spec;
}

/** Returns the place that a name in a catalog's metadata stands for, or nothing if it is not inside the store. */
export function inside(store: Store, name: string): Store | undefined {
  let path = name.replace(/^file:\/\//i, "").replaceAll("\\", "/");
  if (isUrl(path) || /^(\/|[a-z]:)/i.test(path)) {
    const { spec } = store;
    const roots = spec.kind === "disk" ? [spec.root.replaceAll("\\", "/"), store.id] : [store.describe()];
    const root = roots.find((own) => `${path}/`.startsWith(`${own}/`));
    if (root === undefined) return undefined;
    path = path.slice(root.length);
  }
  const parts: string[] = [];
  for (const part of path.split("/")) {
    if (part === "..") {
      if (parts.pop() === undefined) return undefined;
    } else if (part !== "" && part !== ".") parts.push(part);
  }
  return store.at(parts.join("/"));
}
