import { type Check, checkOptions, environmentVariable, failure, is, type OptionChecks } from "@lsdb-ts/wasm";

/** How to reach a web server or a bucket. What does not apply to a location is ignored for it. */
export interface StorageOptions {
  /** How many seconds a server may send nothing. The default is 30. */
  readonly timeoutSeconds?: number;
  /** How often a request is tried again after a fault that may pass. The default is 4. */
  readonly retries?: number;
  /** Headers to send to a web server. They are treated as secrets. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Whether a bucket is reached with no credentials, even if the environment has some. */
  readonly anonymous?: boolean;
  /** The address of a bucket's service, if it is not Amazon's or Microsoft's usual one. */
  readonly endpoint?: string;
  /** The S3 region. If it is unset, the bucket's own is found. */
  readonly region?: string;
  readonly accessKeyId?: string;
  readonly secretAccessKey?: string;
  readonly sessionToken?: string;
  /** A profile in `~/.aws`. */
  readonly profile?: string;
  /** The Azure account, which is needed unless the address names it. */
  readonly accountName?: string;
  readonly accountKey?: string;
  readonly sasToken?: string;
  readonly connectionString?: string;
  readonly tenantId?: string;
  readonly clientId?: string;
  readonly clientSecret?: string;
  /** Where a client secret signs in. The default is Microsoft's public cloud. */
  readonly authorityHost?: string;
}

/** The options that every call with a location takes. */
export interface StorageChoice {
  readonly storageOptions?: StorageOptions;
}

export const STORAGE_VARIABLE = "LSDB_TS_STORAGE_OPTIONS";

function secret({ expected, test }: Check): Check {
  return { expected, test, isSecret: true };
}

/** Says whether a value can be sent in a header. Anything else would make `fetch` throw an error that repeats it. */
const isHeaderText = (value: unknown): boolean => typeof value === "string" && /^[ -~]+$/.test(value);
const isSecretText = secret(is.custom("one line of plain text", isHeaderText));

export const isEndpoint = secret(
  is.custom(
    "an http:// or https:// address with no login or query",
    (value) => typeof value === "string" && /^https?:\/\/[^@?#]+$/i.test(value) && URL.canParse(value),
  ),
);

export const STORAGE_OPTION_CHECKS: OptionChecks<StorageOptions> = {
  timeoutSeconds: is.custom(
    "a number above 0 and up to 86400",
    (value) => is.positive.test(value) && Number(value) <= 86_400,
  ),
  retries: is.integer(0, 100),
  headers: secret(
    is.custom(
      "an object of header names and their text",
      (value) =>
        is.record.test(value) &&
        Object.entries(value as object).every(([name, text]) => /^[\w-]+$/.test(name) && isHeaderText(text)),
    ),
  ),
  anonymous: is.flag,
  endpoint: isEndpoint,
  region: is.custom('a region such as "us-west-2"', (value) => typeof value === "string" && /^[\w-]+$/.test(value)),
  accessKeyId: isSecretText,
  secretAccessKey: isSecretText,
  sessionToken: isSecretText,
  profile: is.name,
  accountName: is.custom("letters and digits", (value) => typeof value === "string" && /^[a-z\d]+$/i.test(value)),
  accountKey: isSecretText,
  sasToken: isSecretText,
  connectionString: isSecretText,
  tenantId: isSecretText,
  clientId: isSecretText,
  clientSecret: isSecretText,
  authorityHost: isSecretText,
};

export const STORAGE_CHECKS: OptionChecks<StorageChoice> = { storageOptions: secret(is.record) };

/** Merges layers of options. Later layers win, and all of them win over the options in the environment. */
export function combineStorageOptions(...layers: (StorageOptions | undefined)[]): StorageOptions {
  let usual: StorageOptions;
  try {
    usual = JSON.parse(environmentVariable(STORAGE_VARIABLE) ?? "{}") as StorageOptions;
  } catch {
    throw failure("INVALID_ARGUMENT", `${STORAGE_VARIABLE} must be a JSON object of storage options`);
  }
  const entries = [usual, ...layers].flatMap((layer = {}) => {
    checkOptions("a storage call", { storageOptions: layer }, STORAGE_CHECKS);
    checkOptions("storageOptions", layer, STORAGE_OPTION_CHECKS);
    return Object.entries(layer).filter(([, value]) => value !== undefined);
  });
  return Object.fromEntries(entries);
}
