// Runs the deb, rpm and wheel actions from their sources, and rpmbuild for comparison.
import fs from "node:fs";
import { dirname, join } from "node:path";
import debAction from "../../worker/actions/deb.ts";
import rpmAction from "../../worker/actions/rpm.ts";
import wheelAction from "../../worker/actions/wheel.ts";
import { newDirectory } from "./archives.mjs";
import { withRequest } from "./request.mjs";
import { run } from "./rpm.mjs";

const scratch = newDirectory();
let count = 0;

/** A new file's path, which ends with `name`. */
export function saved(content, name = "file", mode = 0o644) {
  const path = join(scratch, String(count++), name);
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, content, { mode });
  return path;
}

async function runAction(action, flags, entries, options) {
  const lines = [{ version: 1 }, ...entries.map((entry) => ({ type: "file", origin: "//:files", ...entry }))];
  const manifest = saved(lines.map((line) => JSON.stringify(line)).join("\n"));
  const path = `${manifest}.package`;
  const warnings = [];
  await withRequest((request) => {
    request.report.warn = (text) => warnings.push(text);
    return action({ manifest, output: path, ...flags }, request);
  }, options);
  return { path, warnings };
}

/** Gives `{ path, warnings }`. `entries` are lines of a manifest. */
export function buildRpm(flags, entries = [], options = {}) {
  const usual = { package_name: "app", version: "1", release: "1", architecture: "x86_64", summary: "s", license: "l" };
  return runAction(rpmAction, { ...usual, ...flags }, entries, options);
}

export function buildDeb(flags, entries = []) {
  const usual = { package: "app", version: "1", maintainer: "Team <team@example.org>", description: "App" };
  return runAction(debAction, { ...usual, ...flags }, entries);
}

/** The file has the wheel's final name, without which no installer takes it. */
export async function buildWheel(flags, entries = []) {
  const nameFile = saved("", "name");
  fs.rmSync(nameFile);
  const usual = { distribution: "pk", version: "1", tags: ["py3", "none", "any"], mode: "0755", name_file: nameFile };
  const built = await runAction(wheelAction, { ...usual, ...flags }, entries);
  const path = join(dirname(built.path), fs.readFileSync(nameFile, "utf8"));
  fs.renameSync(built.path, path);
  return { ...built, path };
}

/** The package that rpmbuild makes with `buildRpm`'s usual tags. `sections` follow `%description`. */
export function rpmbuild(sections, defines = {}) {
  const spec = saved(
    `Name: app\nVersion: 1\nRelease: 1\nSummary: s\nLicense: l\n%description\n${sections}\n`,
    "a.spec",
  );
  const top = dirname(spec);
  const settings = { _topdir: top, _tmppath: top, __os_install_post: "%{nil}", _build_id_links: "none" };
  const macros = { ...settings, _rpmfilename: "a.rpm", _binary_payload: "w1.gzdio", ...defines };
  const flags = Object.entries(macros).flatMap((pair) => ["--define", pair.join(" ")]);
  run("rpmbuild", ["-bb", "--target", "x86_64", ...flags, spec]);
  return join(top, "RPMS/a.rpm");
}
