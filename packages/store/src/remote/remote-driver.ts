import { isPathOrUrl, schemeOf } from "../addresses.js";
import { randomId, type StoreDriver } from "../store.js";
import { RemoteStore } from "./remote-store.js";
import type { Access, RemoteSpec, ServiceClass } from "./service.js";

interface RemoteKind<Spec extends RemoteSpec> extends Pick<StoreDriver<Spec>, "kind" | "addressForms"> {
  /** The URL schemes that it answers to, in lower case. */
  readonly schemes: readonly string[];
  readonly Service: ServiceClass;
  specOf(address: string | URL, access: Access): Spec;
}

/** Makes the driver of a store that speaks HTTP. Retries, caching, uploads and staging come with it. */
export function remoteDriver<Spec extends RemoteSpec>(remote: RemoteKind<Spec>): StoreDriver<Spec, string | URL> {
  return {
    kind: remote.kind,
    addressForms: remote.addressForms,
    recognises: (location): location is string | URL =>
      isPathOrUrl(location) && remote.schemes.includes(schemeOf(location)),
    specOf: (address, storageOptions) => remote.specOf(address, { ...storageOptions(), sessionId: randomId() }),
    open: (spec, signal) => new RemoteStore(remote.Service, spec, signal),
  };
}
