// A package with the scripts that our earlier releases wrote for units that are enabled, started and restarted.

const RUNNING = '[ -z "${DPKG_ROOT:-}" ] && [ -d /run/systemd/system ]';
const QUIETLY = ">/dev/null || true";

const SCRIPTS = {
  deb: (names, all) => ({
    postinst: `set -e
if [ "$1" = configure ] || [ "\${1#abort-}" != "$1" ]; then
  if command -v deb-systemd-helper >/dev/null; then
${names
  .map(
    (name) => `    verb=update-state
    if deb-systemd-helper --quiet was-enabled ${name}; then verb=enable; fi
    deb-systemd-helper "$verb" ${name} ${QUIETLY}`,
  )
  .join("\n")}
  fi
  if ${RUNNING}; then
    command systemctl --system daemon-reload ${QUIETLY}
    if [ -n "\${2:-}" ]; then
      deb-systemd-invoke try-restart ${all} ${QUIETLY}
    fi
    deb-systemd-invoke start ${all} ${QUIETLY}
  fi
fi`,
    prerm: `set -e
if [ "$1" = remove ] && ${RUNNING}; then
  deb-systemd-invoke stop ${all} ${QUIETLY}
fi`,
    postrm: `set -e
if [ "$1" = remove ] && ${RUNNING}; then
  command systemctl --system daemon-reload ${QUIETLY}
fi
if [ "$1" = purge ] && command -v deb-systemd-helper >/dev/null; then
  deb-systemd-helper purge ${all} ${QUIETLY}
fi`,
  }),
  // Without the lines for a system that has no systemctl.
  rpm: (_, all) => ({
    postinst: `if [ "$1" -eq 1 ]; then
  if command -v systemctl >/dev/null; then
    systemctl --quiet --no-reload enable ${all} ${QUIETLY}
  fi
  if [ -d /run/systemd/system ]; then
    systemctl daemon-reload ${QUIETLY}
    systemctl start ${all} ${QUIETLY}
  fi
fi`,
    prerm: `if [ "$1" -eq 0 ]; then
  if [ -d /run/systemd/system ]; then
    systemctl stop ${all} ${QUIETLY}
  fi
  if command -v systemctl >/dev/null; then
    systemctl --quiet --no-reload disable ${all} ${QUIETLY}
  fi
fi`,
    postrm: `if [ -d /run/systemd/system ]; then
  systemctl daemon-reload ${QUIETLY}
  if [ "$1" -ge 1 ]; then
    systemctl try-restart ${all} ${QUIETLY}
  fi
fi`,
  }),
};

/** The same files, which no pkg_service declares. */
export const undeclared = (entries) =>
  entries.map((entry) => ({ ...entry, attributes: { ...entry.attributes, pkg_role: null } }));

/** A version for `versionsOf`. */
export function released(format, entries) {
  const units = entries.filter(({ attributes }) => attributes?.pkg_role?.kind === "unit");
  const names = units.map(({ dest }) => dest.split("/").at(-1));
  return { entries: undeclared(entries), scripts: SCRIPTS[format](names, names.join(" ")) };
}
