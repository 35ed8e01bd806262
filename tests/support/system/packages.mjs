// The package "app", with units and configuration, as a deb or an rpm.
import { buildDeb, buildRpm, saved } from "../actions.mjs";
import { file } from "../layout.mjs";

export const FORMATS = ["deb", "rpm"];

export const made = (dest, text, attributes) =>
  file(dest, saved(text), { attributes: { mode: "0644", ...attributes } });

const BODIES = {
  service: "[Service]\nExecStartPre=/packages/started %n\nExecStart=/bin/sleep infinity\n",
  socket: "[Socket]\nListenStream=/run/%N.sock\n",
  timer: "[Timer]\nOnActiveSec=1d\n",
};

export const wantedBy = (target) => `[Install]\nWantedBy=${target}.target\n`;
export const WANTED = wantedBy("multi-user");

/** What `pkg_service` writes. `rest` follows the lines that make the unit run. */
export function unit(name, rest = WANTED, { enable = true, start = true, restart = true } = {}) {
  const text = `[Unit]\nStartLimitIntervalSec=0\n${BODIES[name.split(".").at(-1)] ?? ""}${rest}`;
  return made(`usr/lib/systemd/system/${name}`, text, { pkg_role: { kind: "unit", enable, start, restart } });
}

const SCRIPTLETS = { preinst: "pre", postinst: "post", prerm: "preun", postrm: "postun" };

/** `scripts` are lines of shell under Debian's names. Gives `{ path, warnings }`. */
export function buildApp(format, version, entries, scripts = {}) {
  const flags = Object.entries(scripts).map(([name, text]) =>
    format === "deb" ? [name, saved(`#!/bin/sh\n${text}\n`)] : [`${SCRIPTLETS[name] ?? name}_scriptlet`, text],
  );
  return (format === "deb" ? buildDeb : buildRpm)({ version: `${version}`, ...Object.fromEntries(flags) }, entries);
}

/** For `play`: versions 1, 2 and so on. Each is a list of entries, or `{ entries, scripts }`. */
export async function versionsOf(format, ...versions) {
  const paths = {};
  for (const [index, version] of versions.entries()) {
    const { entries = version, scripts } = Array.isArray(version) ? {} : version;
    paths[index + 1] = (await buildApp(format, index + 1, entries, scripts)).path;
  }
  return paths;
}

export const config = (name, text, more) => made(`etc/app/${name}`, `${text}\n`, { config: true, ...more });

/** The link that `WANTED` asks for, or one for another target. */
export const link = (name, target = "multi-user") => `${target}.target.wants/${name}`;
