import { PackagingError, quote } from "../../common/errors.ts";
import { instructionSetOf } from "./architecture.ts";

const MAX_DEPTH = 64;
const MAX_EXPANSIONS = 100_000;
const MAX_EXPANDED_LENGTH = 64 << 20;

/** The values on Fedora and Red Hat Enterprise Linux. */
const PATH_MACROS = {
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
  _defaultdocdir: "%{_datadir}/doc",
  _docdir: "%{_defaultdocdir}",
  _defaultlicensedir: "%{_datadir}/licenses",
  _licensedir: "%{_defaultlicensedir}",
  _sysconfdir: "/etc",
  _localstatedir: "/var",
  _sharedstatedir: "/var/lib",
  _rundir: "/run",
  _initddir: "%{_sysconfdir}/rc.d/init.d",
  _unitdir: "/usr/lib/systemd/system",
  _userunitdir: "/usr/lib/systemd/user",
  _presetdir: "/usr/lib/systemd/system-preset",
  _tmpfilesdir: "/usr/lib/tmpfiles.d",
  _sysusersdir: "/usr/lib/sysusers.d",
  _sysctldir: "/usr/lib/sysctl.d",
  _udevrulesdir: "/usr/lib/udev/rules.d",
};

/** The macros that exist before the user defines any. */
export function standardMacros(architecture: string): Record<string, string> {
  const isa = instructionSetOf(architecture);
  return { ...PATH_MACROS, nil: "", _target_cpu: architecture, _isa: isa, _lib: isa.endsWith("64)") ? "lib64" : "lib" };
}

function closingBrace(text: string, opening: number): number {
  let depth = 0;
  for (let at = opening; at < text.length; at++) {
    if (text[at] === "{") depth++;
    if (text[at] === "}" && --depth === 0) return at;
  }
  return -1;
}

/** Called with each use of a macro that has no value here. The use then stays as it is, as in rpm. */
export type OnUnknown = (use: string) => void;

/** The part of rpm's macro language that runs nothing: `%name`, `%{name}`, `%{?name:text}`, `%{!?name:text}`, `%%`. */
export function expandMacros(source: string, macros: ReadonlyMap<string, string>, onUnknown: OnUnknown): string {
  let expansions = 0;

  function expandUse(use: string, depth: number): string | undefined {
    const [, marks = "", name = "", alternative] = /^([!?]*)([A-Za-z_]\w*)(?::(.*))?$/s.exec(use) ?? [];
    const value = macros.get(name);
    if (!marks.includes("?")) return value === undefined ? undefined : expand(value, depth + 1);
    const holds = (value !== undefined) !== marks.includes("!");
    return holds ? expand(alternative ?? value ?? "", depth + 1) : "";
  }

  function expand(text: string, depth: number): string {
    if (depth > MAX_DEPTH) throw new PackagingError(`a macro in ${quote(source)} refers to itself`);
    const start = /%(?:[%{(]|[!?]*[A-Za-z_]\w*)/g;
    let result = "";
    let copied = 0;
    for (let match = start.exec(text); match !== null; match = start.exec(text)) {
      if (++expansions > MAX_EXPANSIONS || result.length > MAX_EXPANDED_LENGTH) {
        throw new PackagingError(`the macros in ${quote(source)} expand to too much`);
      }
      const isBraced = match[0] === "%{";
      const end = isBraced ? closingBrace(text, match.index + 1) + 1 : start.lastIndex;
      if (end === 0)
        throw new PackagingError(`"%{" has no "}" in ${quote(text.slice(match.index))}; write "%%" for "%"`);
      const use = text.slice(match.index, end);
      const value = use === "%%" ? "%" : expandUse(isBraced ? use.slice(2, -1) : use.slice(1), depth);
      if (value === undefined) {
        onUnknown(use);
        continue;
      }
      result += text.slice(copied, match.index) + value;
      copied = start.lastIndex = end;
    }
    return result + text.slice(copied);
  }

  return source.includes("%") ? expand(source, 0) : source;
}
