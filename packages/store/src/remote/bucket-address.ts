// The text of an address is never repeated in an error, since it may hold a secret.

import { checkValue, failure } from "@lsdb-ts/wasm";
import { percentDecoded, schemeOf } from "../addresses.js";
import { isEndpoint } from "../storage-options.js";
import type { ServiceSpec } from "./service.js";

/** The parts of `SCHEME://AUTHORITY/PATH`. */
export interface BucketAddress {
  readonly scheme: string;
  readonly authority: string;
  /** The path, with any query. */
  readonly path: string;
}

/** Splits a bucket's address for `specOf`, and checks what every kind of bucket requires of the result. */
export function bucketSpec<Spec extends ServiceSpec>(
  address: string | URL,
  specOf: (parts: BucketAddress) => Spec,
): Spec {
  const [, authority = "", rest = ""] = /^[^:]+:\/*([^/?]*)\/?(.*)$/s.exec(String(address)) ?? [];
  // As in other tools, a bucket's key is taken as it is typed.
  const path = typeof address === "string" ? rest : percentDecoded(address.pathname.slice(1)) + address.search;
  const spec = specOf({ scheme: schemeOf(address), authority, path });
  if (spec.access.endpoint !== undefined) checkValue("the endpoint", spec.access.endpoint, isEndpoint);
  if (spec.key.split("/").some((part) => part === "." || part === ".."))
    throw failure("INVALID_ARGUMENT", 'a path in a bucket cannot hold "." or ".."', { file: spec.root });
  return spec;
}
