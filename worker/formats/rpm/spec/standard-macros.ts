// The macros that exist before the user defines any.
import { FEDORA_DIRECTORIES } from "../../../linux/directory-macros.ts";
import { USERS_MARK } from "../scripts.ts";
import { instructionSetOf } from "../architecture.ts";
import type { Macro } from "../macros.ts";

function programsIn(directory: string, names: string): Record<string, string> {
  return Object.fromEntries(names.split(" ").map((name) => [`__${name}`, `${directory}/${name}`]));
}

/** Those in /bin are found there whether or not a system has merged it into /usr. */
const PROGRAMS = {
  ...programsIn("/bin", "bzip2 cat chgrp chmod chown cp cpio grep gzip ln mkdir mv rm sed tar"),
  ...programsIn("/usr/bin", "awk file git gpg id install make patch perl python2 python3 ssh unzip xz zstd"),
  ...programsIn("/usr/bin", "ar as bzr cpp gem hg ld lrzip lzip nm objcopy objdump python quilt ranlib rsh strip"),
  __7zip: "/usr/bin/7za",
  __cc: "gcc",
  __cxx: "g++",
  __id_u: "%{__id} -u",
  __ln_s: "ln -s",
  __mkdir_p: "/bin/mkdir -p",
  ldconfig: "/sbin/ldconfig",
};

/** For `%ifarch`. */
const FAMILIES = {
  ix86: "i386 i486 i586 i686 pentium3 pentium4 athlon geode",
  x86_64: "x86_64 x86_64_v2 x86_64_v3 x86_64_v4 amd64 em64t",
  arm32: "armv5tl armv5tel armv5tejl armv6l armv6hl armv7l armv7hl armv7hnl armv8l armv8hl",
  arm: "%{arm32}",
  arm64: "aarch64",
  power64: "ppc64 ppc64p7 ppc64le",
  riscv: "riscv32 riscv64 riscv128",
  riscv64: "riscv64",
  loongarch64: "loongarch64",
  mips: "mips mipsel mipsr6 mipsr6el mips64 mips64el mips64r6 mips64r6el",
};

const SETTINGS = {
  _target_os: "linux",
  // Nothing of the builder shows, so the host is the target.
  _os: "%{_target_os}",
  _host_os: "%{_target_os}",
  _build_os: "%{_target_os}",
  _host_cpu: "%{_target_cpu}",
  _build_cpu: "%{_target_cpu}",
  _build_arch: "%{_arch}",
  __docdir_path:
    "%{_datadir}/doc:%{_datadir}/man:%{_datadir}/info:%{_datadir}/gtk-doc/html:%{_datadir}/gnome/help:" +
    "%{?_docdir}:%{?_mandir}:%{?_infodir}:%{?_javadocdir}:/usr/doc:/usr/man:/usr/info:/usr/X11R6/man",
  __global_requires_exclude_from: "%{?_docdir}",
  __global_provides_exclude_from: "%{?_docdir}",
};

const TESTS = {
  defined: "%{expand:%%{?%1:1}%%{!?%1:0}}",
  undefined: "%{expand:%%{?%1:0}%%{!?%1:1}}",
  with: "%{defined with_%1}",
  without: "%{undefined with_%1}",
  bcond_with: "%{expand:%%{?_with_%1:%%global with_%1 1}}",
  bcond_without: "%{expand:%%{!?_without_%1:%%global with_%1 1}}",
  bcond: '%{expand:%%bcond_%[(%2) ? "without" : "with"] %1}',
};

/** One line, so that it stays inside a comment. It never fails: an image may have no systemd, or none that runs. */
function ifPresent(program: string, when: string, ...calls: string[]): string {
  const commands = calls.map((call) => `${program} ${call} >/dev/null 2>&1 || :;`).join(" ");
  return `if ${when && `[ "$1" ${when} ] && `}command -v ${program} >/dev/null 2>&1; then ${commands} fi`;
}

// A scriptlet's argument is the number of versions of the package that will be left.
const [FIRST_INSTALL, REMOVAL, UPGRADE] = ["-eq 1", "-eq 0", "-ge 1"];
const UNITS = "%{!?1:%{error:%%%0 needs the name of a unit}}%*";
const systemctl = (when: string, ...calls: string[]): string => ifPresent("systemctl", when, ...calls);
const RELOAD = systemctl("", "daemon-reload");

/** On an upgrade, in the manager of each user who is logged in. */
const forEachUser = (verb: string): string =>
  `for _user in /run/user/[0-9]*; do ${systemctl(UPGRADE, `--user -M "\${_user##*/}@" ${verb} ${UNITS}`)}; done`;

const SERVICES = {
  systemd_post: systemctl(FIRST_INSTALL, `--no-reload preset ${UNITS}`),
  systemd_preun: systemctl(REMOVAL, `--no-reload disable ${UNITS}`, "stop %*"),
  systemd_postun: RELOAD,
  systemd_postun_with_restart: `${RELOAD}; ${systemctl(UPGRADE, `try-restart ${UNITS}`)}`,
  systemd_postun_with_reload: `${RELOAD}; ${systemctl(UPGRADE, `try-reload-or-restart ${UNITS}`)}`,
  systemd_user_post: systemctl(FIRST_INSTALL, `--no-reload --global preset ${UNITS}`),
  systemd_user_preun: systemctl(REMOVAL, `--no-reload --global disable ${UNITS}`),
  systemd_user_postun: ":",
  systemd_user_postun_with_restart: forEachUser("try-restart"),
  systemd_user_postun_with_reload: forEachUser("try-reload-or-restart"),
  // SUSE's names.
  service_add_pre: ":",
  service_add_post: `${RELOAD}; %{systemd_post %*}`,
  service_del_preun: "%{systemd_preun %*}",
  service_del_postun: "%{systemd_postun_with_restart %*}",
  service_del_postun_without_restart: RELOAD,
  tmpfiles_create: ifPresent("systemd-tmpfiles", "", "--create %*"),
  sysusers_create: ifPresent("systemd-sysusers", "", "%*"),
  // The package's own sysusers.d files are read, since the argument names a source that only rpmbuild has.
  sysusers_create_compat: USERS_MARK,
  ldconfig_post: ifPresent("/sbin/ldconfig", "", ""),
  ldconfig_postun: ifPresent("/sbin/ldconfig", "", ""),
  sysctl_apply: ifPresent("/usr/lib/systemd/systemd-sysctl", "", "%*"),
  binfmt_apply: ifPresent("/usr/lib/systemd/systemd-binfmt", "", "%*"),
  udev_rules_update: ifPresent("udevadm", "", "control --reload"),
  udev_hwdb_update: ifPresent("systemd-hwdb", "", "update"),
  firewalld_reload: ifPresent("firewall-cmd", "", "--reload --quiet"),
  journal_catalog_update: ifPresent("journalctl", "", "--update-catalog"),
};

export function standardMacros(): [string, Macro][] {
  return [
    ...Object.entries({ ...FEDORA_DIRECTORIES, ...PROGRAMS, ...FAMILIES, ...SETTINGS, nil: "" }),
    ...Object.entries({ ...TESTS, ...SERVICES }).map(([name, body]): [string, Macro] => [name, { body, options: "-" }]),
  ];
}

export function architectureMacros(architecture: string): [string, Macro][] {
  const isa = instructionSetOf(architecture);
  return Object.entries({
    _target_cpu: architecture,
    _arch: isa === "(x86-32)" ? "i386" : architecture.replace(/^armv.*/, "arm"),
    _isa: isa,
    __isa_bits: isa.endsWith("64)") ? "64" : "32",
    _lib: isa.endsWith("64)") ? "lib64" : "lib",
  });
}
