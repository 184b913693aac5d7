// Finds Azure's settings, and turns them into the header that each request carries.
import { environmentVariable, failure } from "@lsdb-ts/wasm";
import type { BucketAddress } from "./bucket-address.js";
import { type HttpRequest, sendWithRetries, textOf } from "./request.js";
import type { Access, ServiceSpec } from "./service.js";

/** The headers between the method and the `x-ms-` headers, in the order that Azure signs them. */
const SIGNED_HEADERS = [
  ...["encoding", "language", "length", "md5", "type"].map((name) => `content-${name}`),
  ...["date", "if-modified-since", "if-match", "if-none-match", "if-unmodified-since", "range"],
];
const RENEW_EARLY_MS = 300_000;
const REMEMBER_FAILURE_MS = 3000;

type Login = Pick<Access, "accountKey" | "sasToken" | "tenantId" | "clientId" | "clientSecret">;

function fromConnectionString(text = ""): Login & Pick<Access, "accountName" | "endpoint"> {
  const part = (name: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${name}=([^;]+)`, "i").exec(text)?.[1]?.trim();
  const accountName = part("AccountName") ?? /^https?:\/\/([a-z\d]+)\.blob\./i.exec(part("BlobEndpoint") ?? "")?.[1];
  const suffix = part("EndpointSuffix");
  const endpoint = part("BlobEndpoint") ?? (suffix && accountName && `https://${accountName}.blob.${suffix}`);
  return { accountName, endpoint, accountKey: part("AccountKey"), sasToken: part("SharedAccessSignature") };
}

function inEnvironment(...names: string[]): string | undefined {
  return names
    .flatMap((name) => [`AZURE_STORAGE_${name}`, `AZURE_${name}`])
    .map(environmentVariable)
    .find(Boolean);
}

/** Returns the first way of signing in that any of the places has. */
function findLogin(places: readonly Login[]): Login {
  for (const { sasToken, accountKey, tenantId, clientId, clientSecret } of places) {
    if (sasToken) return { sasToken: sasToken.replace(/^\?/, "") };
    if (accountKey && !/^[\w+/]+=*$/.test(accountKey))
      throw failure("INVALID_ARGUMENT", "the Azure account key is not in base64");
    if (accountKey) return { accountKey };
    if (clientSecret && !(tenantId && clientId))
      throw failure("INVALID_ARGUMENT", "an Azure client secret needs its tenantId and clientId");
    if (clientSecret) return { tenantId, clientId, clientSecret };
  }
  return {};
}

/** `authority` is `CONTAINER` or `CONTAINER@ACCOUNT.dfs.core.windows.net`. */
export function azureSpec({ scheme, authority, path }: BucketAddress, given: Access): ServiceSpec<"azure"> {
  const [, container, account, suffix] =
    /^([\w$-]+)(?:@([a-z\d]+)(?:\.(?:dfs|blob)\.([a-z\d.-]+))?)?$/i.exec(authority) ?? [];
  if (!container)
    throw failure(
      "INVALID_ARGUMENT",
      "an Azure address must be az://CONTAINER/PATH or abfs://CONTAINER@ACCOUNT.dfs.core.windows.net/PATH",
    );
  const [, key = "", sasToken] = /^([^?]*?)\/*(?:\?(.*))?$/s.exec(path) ?? [];
  const connection = fromConnectionString(given.connectionString);
  const usual = fromConnectionString(inEnvironment("CONNECTION_STRING"));
  const usualAccount = inEnvironment("ACCOUNT_NAME", "ACCOUNT") ?? usual.accountName;
  const accountName = account ?? given.accountName ?? connection.accountName ?? usualAccount;
  const tenantId = inEnvironment("TENANT_ID");
  const clientId = inEnvironment("CLIENT_ID");
  const clientSecret = inEnvironment("CLIENT_SECRET");
  // One account's token must not be sent to another.
  const isUsual = accountName === (usualAccount ?? accountName);
  const ifOwn = (one: typeof usual): typeof usual => ((one.accountName ?? accountName) === accountName ? one : {});
  const own = ifOwn(connection);
  const ownUsual = ifOwn(usual);
  const usualLogins = [
    { accountKey: inEnvironment("ACCOUNT_KEY", "KEY"), sasToken: inEnvironment("SAS_TOKEN") },
    ownUsual,
  ];
  const logins = [{ sasToken }, given, own, ...(isUsual ? usualLogins : []), { tenantId, clientId, clientSecret }];
  const endpoint =
    given.endpoint ??
    own.endpoint ??
    (isUsual ? ownUsual.endpoint : undefined) ??
    (accountName && `https://${accountName}.blob.${suffix ?? "core.windows.net"}`);
  const login = given.anonymous ? {} : findLogin(logins);
  if (!endpoint || (login.accountKey && !accountName))
    throw failure(
      "INVALID_ARGUMENT",
      "name the Azure account: in the address, as accountName, or in AZURE_STORAGE_ACCOUNT_NAME",
    );
  const { retries, timeoutSeconds, sessionId, authorityHost = environmentVariable("AZURE_AUTHORITY_HOST") } = given;
  const access = { ...login, accountName, endpoint, authorityHost, retries, timeoutSeconds, sessionId };
  return { kind: "azure", root: `${scheme}://${authority}`, key, access };
}

async function sharedKey(
  { url, method, headers = {}, body }: HttpRequest,
  account: string,
  key: string,
): Promise<string> {
  const all = new Map(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
  if (body?.length) all.set("content-length", String(body.length));
  const own = [...all.keys()].filter((name) => name.startsWith("x-ms-")).sort();
  const query: string[] = [];
  url.searchParams.forEach((value, name) => void query.push(`${name.toLowerCase()}:${value}`));
  const lines = [
    method,
    ...SIGNED_HEADERS.map((name) => all.get(name) ?? ""),
    ...own.map((name) => `${name}:${all.get(name)}`),
    `/${account}${url.pathname}`,
    ...query.sort(),
  ];
  const bytes = Uint8Array.from(atob(key), (letter) => letter.charCodeAt(0));
  const secret = await crypto.subtle.importKey("raw", bytes, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  const signature = await crypto.subtle.sign("HMAC", secret, new TextEncoder().encode(lines.join("\n")));
  return `SharedKey ${account}:${btoa(String.fromCharCode(...new Uint8Array(signature)))}`;
}

interface Grant {
  readonly access_token?: string;
  readonly expires_in?: number | string;
  readonly error?: string;
}

const tokens = new Map<string, { token: Promise<string>; until: number }>();

/** Gets a token from Microsoft Entra, by OAuth's client credentials flow. */
function bearerToken(access: Access): Promise<string> {
  const { tenantId = "", clientId = "", clientSecret = "", authorityHost = "login.microsoftonline.com" } = access;
  const host = authorityHost.replace(/^(?!https?:)/, "https://").replace(/\/+$/, "");
  const url = new URL(`${host}/${encodeURIComponent(tenantId)}/oauth2/v2.0/token`);
  const scope = "https://storage.azure.com/.default";
  const form = new URLSearchParams({
    grant_type: "client_credentials",
    client_id: clientId,
    client_secret: clientSecret,
    scope,
  });
  const known = tokens.get(`${url} ${form}`);
  if (known && known.until > Date.now()) return known.token;
  const headers = { "Content-Type": "application/x-www-form-urlencoded" };
  const request = { url, method: "POST", headers, body: new TextEncoder().encode(String(form)) };
  const token = sendWithRetries(
    url.origin,
    () => request,
    async (reply) => {
      const grant: Grant = await textOf(reply).then((text) => (/^\s*\{/.test(text) ? JSON.parse(text) : {}));
      entry.until = Date.now() + Math.max(1000 * Number(grant.expires_in ?? 0) - RENEW_EARLY_MS, REMEMBER_FAILURE_MS);
      if (grant.access_token) return grant.access_token;
      const cause = /^\w+$/.exec(grant.error ?? "")?.[0] ?? `HTTP ${reply.status}`;
      throw failure("NOT_ALLOWED", `signing in to Azure failed (${cause}); check the tenant, client id and secret`);
    },
    access,
  );
  const entry = { token, until: Date.now() + REMEMBER_FAILURE_MS };
  tokens.set(`${url} ${form}`, entry);
  return token;
}

/**
 * Returns a request's authorization. There is none for anonymous access, or with a SAS token, which goes in the query.
 */
export async function authorization(request: HttpRequest, access: Access): Promise<string | undefined> {
  if (access.accountKey) return sharedKey(request, access.accountName ?? "", access.accountKey);
  return access.clientSecret && `Bearer ${await bearerToken(access)}`;
}
