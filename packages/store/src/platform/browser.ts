// Provides in a browser what node.ts provides in Node.
import { blobSource, failure } from "@lsdb-ts/wasm";
import { isLocalAddress } from "../addresses.js";
import type * as Node from "./node.js";

function refuseDisk(): never {
  throw failure("INVALID_ARGUMENT", "a page cannot open a path on the disk; let the user pick the file or folder");
}

export const diskDriver: typeof Node.diskDriver = {
  kind: "disk",
  addressForms: ["a path"],
  recognises: isLocalAddress,
  specOf: refuseDisk,
  open: refuseDisk,
};

export const pageAddress: typeof Node.pageAddress = () => globalThis.document?.baseURI ?? location.href;

export const readSettingsFile: typeof Node.readSettingsFile = () => "";

export const saveDownload: typeof Node.saveDownload = async (chunks) => {
  const parts: Blob[] = [];
  for await (const chunk of chunks) parts.push(new Blob([chunk as Uint8Array<ArrayBuffer>]));
  const { size, read } = blobSource("a download", new Blob(parts));
  return { size, read, free() {} };
};
