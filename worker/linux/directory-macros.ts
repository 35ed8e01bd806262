// rpm's names for a system's directories.
import { findArchitecture } from "../model/architectures.ts";

/** The values on Fedora and Red Hat Enterprise Linux. */
export const FEDORA_DIRECTORIES = {
  _usr: "/usr",
  _usrsrc: "%{_usr}/src",
  _var: "/var",
  _prefix: "/usr",
  _exec_prefix: "%{_prefix}",
  _bindir: "%{_exec_prefix}/bin",
  _sbindir: "%{_exec_prefix}/sbin",
  _libexecdir: "%{_exec_prefix}/libexec",
  _libdir: "%{_exec_prefix}/%{_lib}",
  _includedir: "%{_prefix}/include",
  _datarootdir: "%{_prefix}/share",
  _datadir: "%{_datarootdir}",
  _infodir: "%{_datarootdir}/info",
  _mandir: "%{_datarootdir}/man",
  _javadir: "%{_datadir}/java",
  _metainfodir: "%{_datadir}/metainfo",
  _defaultdocdir: "%{_datadir}/doc",
  _docdir: "%{_defaultdocdir}",
  _pkgdocdir: "%{_docdir}/%{name}",
  _defaultlicensedir: "%{_datadir}/licenses",
  _licensedir: "%{_defaultlicensedir}",
  _sysconfdir: "/etc",
  _localstatedir: "/var",
  _sharedstatedir: "/var/lib",
  _tmppath: "%{_var}/tmp",
  _rundir: "/run",
  _initddir: "%{_sysconfdir}/rc.d/init.d",
  _initrddir: "%{_initddir}",
  _rpmconfigdir: "/usr/lib/rpm",
  _rpmmacrodir: "%{_rpmconfigdir}/macros.d",
  _systemd_util_dir: "/usr/lib/systemd",
  _unitdir: "/usr/lib/systemd/system",
  _userunitdir: "/usr/lib/systemd/user",
  _presetdir: "/usr/lib/systemd/system-preset",
  _userpresetdir: "/usr/lib/systemd/user-preset",
  _systemdgeneratordir: "/usr/lib/systemd/system-generators",
  _systemdusergeneratordir: "/usr/lib/systemd/user-generators",
  _journalcatalogdir: "/usr/lib/systemd/catalog",
  _tmpfilesdir: "/usr/lib/tmpfiles.d",
  _sysusersdir: "/usr/lib/sysusers.d",
  _sysctldir: "/usr/lib/sysctl.d",
  _binfmtdir: "/usr/lib/binfmt.d",
  _environmentdir: "/usr/lib/environment.d",
  _modulesloaddir: "/usr/lib/modules-load.d",
  _modprobedir: "/usr/lib/modprobe.d",
  _udevrulesdir: "/usr/lib/udev/rules.d",
  _udevhwdbdir: "/usr/lib/udev/hwdb.d",
  bash_completions_dir: "%{_datadir}/bash-completion/completions",
  zsh_completions_dir: "%{_datadir}/zsh/site-functions",
  fish_completions_dir: "%{_datadir}/fish/vendor_completions.d",
};

const MACRO = /%(?:\{(\w+)\}|(_\w+))/g;

/** The first of these macros in a text, as it is written. */
export function directoryMacroIn(text: string): string | undefined {
  return [...text.matchAll(MACRO)].find(([, braced, bare]) =>
    Object.hasOwn(FEDORA_DIRECTORIES, (braced ?? bare)!),
  )?.[0];
}

/** Any other `%` stays. */
export function withDebianDirectories(text: string, name: string, architecture: string): string {
  const triplet = findArchitecture(architecture)?.triplet;
  const values = new Map(
    Object.entries({
      ...FEDORA_DIRECTORIES,
      name,
      _lib: triplet ? `lib/${triplet}` : "lib",
      _initddir: "/etc/init.d",
      zsh_completions_dir: "%{_datadir}/zsh/vendor-completions",
      _defaultlicensedir: "%{_docdir}",
    }),
  );
  const expand = (given: string): string =>
    given.replace(MACRO, (whole, braced?: string, bare?: string) => {
      const value = values.get((braced ?? bare)!);
      return value === undefined ? whole : expand(value);
    });
  return directoryMacroIn(text) ? expand(text) : text;
}
