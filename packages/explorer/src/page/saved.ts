// Combined catalogs, kept in the browser. Each gets a number that is never used again.
import type { RedshiftSummary } from "lsdb-ts";

export interface Saved {
  readonly number: number;
  readonly name: string;
  readonly description: string;
  readonly format: string;
  readonly summary: RedshiftSummary;
  readonly blob: Blob;
}

const DATABASE = "lsdb-ts";
const FORMAT_VERSION = 1;
const STORE = "redshifts";

async function withStore<T>(mode: IDBTransactionMode, use: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
  const database = await new Promise<IDBDatabase>((resolve, reject) => {
    const opening = indexedDB.open(DATABASE, FORMAT_VERSION);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: "number", autoIncrement: true });
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  return new Promise<T>((resolve, reject) => {
    const transaction = database.transaction(STORE, mode);
    const request = use(transaction.objectStore(STORE));
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  }).finally(() => database.close());
}

export function allSaved(): Promise<Saved[]> {
  return withStore("readonly", (store) => store.getAll());
}

export async function save(result: Omit<Saved, "number">): Promise<Saved> {
  return { ...result, number: Number(await withStore("readwrite", (store) => store.add(result))) };
}

export function forget({ number }: Saved): Promise<undefined> {
  return withStore("readwrite", (store) => store.delete(number));
}

export function fileOf({ name, number, format, blob }: Saved): File {
  return new File([blob], `${name}_${number}.${format}`);
}
