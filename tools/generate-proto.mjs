// Writes the protobufjs code and types of the worker protocol: node tools/generate-proto.mjs [FOLDER]
// They are checked in, so that fetching the module does not need the generator.
import { execFileSync } from "node:child_process";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");
const folder = process.argv[2] ?? join(root, "proto");
const unused = ["create", "verify", "convert", "delimited", "typeurl", "service"].map((part) => `--no-${part}`);

execFileSync(
  process.execPath,
  [
    join(root, "node_modules/protobufjs-cli/bin/pbjs"),
    "--target=static-module",
    "--wrap=esm",
    "--dts",
    "--lint=eslint-disable",
    ...unused,
    `--out=${join(folder, "worker_protocol.js")}`,
    join(root, "proto/worker_protocol.proto"),
  ],
  { stdio: "inherit" },
);
