// Finds S3's settings where Amazon's own tools do: the options, then the environment, then a profile.
import { environmentVariable, failure } from "@lsdb-ts/wasm";
import { readSettingsFile } from "#platform";
import type { BucketAddress } from "./bucket-address.js";
import type { Access, ServiceSpec } from "./service.js";

const INDIRECT_LOGINS = ["sso_session", "sso_start_url", "role_arn", "credential_process"];

/** Reads a section of an AWS settings file. A setting that is indented under another is named as `s3.endpoint_url`. */
function sectionOf(text: string, ...titles: string[]): Map<string, string> {
  const settings = new Map<string, string>();
  let isWanted = false;
  let parent = "";
  for (const line of text.replace(/^\uFEFF/, "").split(/[\r\n]+/)) {
    const title = /^\s*\[([^\]]*)\]/.exec(line)?.[1];
    const [, name, value = ""] = /^\s*(\w+)\s*=(.*)$/.exec(line) ?? [];
    if (title !== undefined) {
      isWanted = titles.includes(title.trim().replace(/\s+/, " "));
      parent = "";
    }
    if (!isWanted || !name) continue;
    if (!/^\s/.test(line)) parent = "";
    settings.set((parent + name).toLowerCase(), value.trim());
    if (!/^\s/.test(line) && value.trim() === "") parent = `${name}.`;
  }
  return settings;
}

function profileNamed(name: string): Map<string, string> {
  const config = readSettingsFile(environmentVariable("AWS_CONFIG_FILE") ?? "~/.aws/config");
  const keys = readSettingsFile(environmentVariable("AWS_SHARED_CREDENTIALS_FILE") ?? "~/.aws/credentials");
  const own = sectionOf(config, `profile ${name}`, ...(name === "default" ? [name] : []));
  return new Map([...own, ...sectionOf(config, `services ${own.get("services")}`), ...sectionOf(keys, name)]);
}

type Keys = Pick<Access, "accessKeyId" | "secretAccessKey" | "sessionToken">;

function keysFrom(read: (name: string) => string | undefined): Keys {
  return {
    accessKeyId: read("aws_access_key_id"),
    secretAccessKey: read("aws_secret_access_key"),
    sessionToken: read("aws_session_token"),
  };
}

function findKeys(given: Access, profile: ReadonlyMap<string, string>, named: string | undefined): Keys {
  const hasAny = (keys: Keys): boolean => (keys.accessKeyId ?? keys.secretAccessKey) !== undefined;
  const inEnvironment = given.profile ? {} : keysFrom((name) => environmentVariable(name.toUpperCase()));
  const found = [given, inEnvironment, keysFrom((name) => profile.get(name))].find(hasAny);
  if (found && !(found.accessKeyId && found.secretAccessKey))
    throw failure("INVALID_ARGUMENT", "S3 needs both an access key id and its secret access key");
  if (!found && named !== undefined) {
    const reason = INDIRECT_LOGINS.some((name) => profile.has(name))
      ? 'has no keys of its own; get some with eval "$(aws configure export-credentials --format env)"'
      : "was not found, or has no keys";
    throw failure("INVALID_ARGUMENT", `the AWS profile "${named}" ${reason}`);
  }
  return {
    accessKeyId: found?.accessKeyId,
    secretAccessKey: found?.secretAccessKey,
    sessionToken: found?.sessionToken,
  };
}

/** With no keys anywhere, requests are anonymous. */
export function s3Spec({ authority: bucket, path }: BucketAddress, given: Access): ServiceSpec<"s3"> {
  if (!/^[\w.-]+$/.test(bucket))
    throw failure("INVALID_ARGUMENT", "an S3 address must be s3://BUCKET/PATH; keys go in the storage options");
  const named = given.profile ?? environmentVariable("AWS_PROFILE");
  const profile = profileNamed(named ?? "default");
  const inEnvironment = (...names: string[]): string | undefined => names.map(environmentVariable).find(Boolean);
  const { retries, timeoutSeconds, sessionId } = given;
  const access = {
    ...(given.anonymous ? {} : findKeys(given, profile, named)),
    region: given.region ?? inEnvironment("AWS_REGION", "AWS_DEFAULT_REGION") ?? profile.get("region"),
    isRegionGiven: given.region !== undefined,
    endpoint:
      given.endpoint ??
      inEnvironment("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL") ??
      profile.get("s3.endpoint_url") ??
      profile.get("endpoint_url"),
    retries,
    timeoutSeconds,
    sessionId,
  };
  return { kind: "s3", root: `s3://${bucket}`, key: path.replace(/\/+$/, ""), access };
}
