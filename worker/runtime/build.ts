/** A digest of our source and of the libraries' versions, which the bundler fills in. */
declare const SOURCE_DIGEST: string | undefined;

/** All that a result depends on beside its request. It is part of the key of whatever outlasts a process. */
export const BUILD = JSON.stringify([
  typeof SOURCE_DIGEST === "string" ? SOURCE_DIGEST : "unbundled",
  ...["node", "zlib", "zstd"].map((name) => process.versions[name]),
  process.platform,
  process.arch,
]);
