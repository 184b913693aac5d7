import { diskDriver } from "#platform";
import { handleDriver } from "./handle-store.js";
import { memoryDriver } from "./memory/memory-folder.js";
import { azureDriver } from "./remote/azure.js";
import { s3Driver } from "./remote/s3.js";
import { webDriver } from "./remote/web.js";

/** Every kind of store. To add one, write a file that exports its `StoreDriver`, and list it here. */
export const STORE_DRIVERS = [diskDriver, memoryDriver, handleDriver, webDriver, s3Driver, azureDriver] as const;
