// What installing, upgrading and removing a package must do with each of its systemd units.
import { failure } from "../common/errors.ts";
import { type Install, installOf, lastOf, parseName, type UnitSettings, withInstance } from "./unit-file.ts";

export const UNIT_DIRECTORY = "usr/lib/systemd/system";

export interface Wishes {
  readonly enable: boolean;
  readonly start: boolean;
  readonly restart: boolean;
}

export interface UnitFile {
  readonly name: string;
  readonly settings: UnitSettings;
  readonly origin: string;
  /** Absent if no pkg_service declares it. */
  readonly wishes: Wishes | undefined;
}

export interface Unit extends Pick<Install, "links" | "unknown"> {
  readonly name: string;
  readonly origin: string;
  /** Other packages' units that enabling it enables. */
  readonly also: readonly string[];
  readonly enable: boolean;
  readonly start: boolean;
  readonly restart: "always" | "if changed" | "never";
  /** It does one piece of work or serves one connection, and is left to finish. */
  readonly isJob: boolean;
  /** Of a socket: the service that must be down while the socket starts. */
  readonly serves: string | undefined;
}

/** What these want is to run as the system goes down, sleeps or is repaired. */
const OCCASION =
  /^(?:systemd-)?(?:emergency|exit|factory-reset|final|halt|hibernate|hybrid-sleep|initrd[\w-]*|kexec|poweroff|(?:soft-)?reboot|rescue|shutdown|sleep|suspend[\w-]*|system-update[\w-]*|umount)\.(?:target|service)\./;
/** Restarting one of these takes something away from running programs. */
const DISRUPTIVE_KINDS = ["automount", "mount", "socket", "swap"];
/** These run nothing, and restarting them would only disturb the units that they group. */
const GROUPING_KINDS = ["slice", "target"];

export function isTemplate(name: string): boolean {
  return name.includes("@.");
}

function isOn(settings: UnitSettings, key: string): boolean {
  return /^(?:1|y|yes|t|true|on)$/i.test(lastOf(settings, key));
}

/** The file that holds a unit, which for an instance may be its template. */
function fileOf(name: string, files: readonly UnitFile[]): UnitFile | undefined {
  const named = (wanted: string): UnitFile | undefined => files.find((file) => file.name === wanted);
  return named(name) ?? (name.includes("@") ? named(withInstance(name, "")) : undefined);
}

/** The file of the service that a socket or a timer starts. */
function startedBy({ name, settings }: UnitFile, files: readonly UnitFile[]): UnitFile | undefined {
  const stem = name.slice(0, name.lastIndexOf("."));
  if (isOn(settings, "Socket.Accept")) return fileOf(`${stem.replace(/@.*/, "")}@.service`, files);
  const given = lastOf(settings, "Socket.Service") || lastOf(settings, "Timer.Unit") || `${stem}.service`;
  return files.find((file) => [given, given.replace(/@.*\./, "@.")].includes(file.name));
}

function isJob(file: UnitFile, files: readonly UnitFile[], isWanted: boolean): boolean {
  const { settings } = file;
  const starters = files.filter(({ name }) => /\.(?:socket|timer)$/.test(name));
  const own = starters.filter((starter) => startedBy(starter, files) === file);
  if (own.some((starter) => isOn(starter.settings, "Socket.Accept"))) return true;
  const isTimed = own.some(({ name }) => name.endsWith(".timer"));
  const type = lastOf(settings, "Service.Type");
  if (type === "oneshot") return isTimed || !isOn(settings, "Service.RemainAfterExit");
  // A timer may also delay a daemon.
  return (
    isTimed &&
    !isWanted &&
    /^(?:simple|exec|idle|)$/.test(type) &&
    /^(?:no|)$/.test(lastOf(settings, "Service.Restart"))
  );
}

function installIn(file: UnitFile, name: string): Install {
  try {
    return installOf(name, file.settings);
  } catch (error) {
    throw failure(`${file.origin}: [Install] of ${file.name}`, error);
  }
}

/** The declared units, and those of the other `files` that they enable with `Also`. */
export function unitsOf(files: readonly UnitFile[]): Unit[] {
  // A set's iterator also visits what is added on the way.
  const enabled = new Set(files.filter(({ wishes }) => wishes?.enable).map(({ name }) => name));
  for (const name of enabled) {
    const file = fileOf(name, files);
    for (const other of file ? installIn(file, name).also : []) enabled.add(other);
  }
  return files.flatMap((file): Unit[] => {
    const { name, origin, settings, wishes } = file;
    const names = [...enabled].filter((one) => fileOf(one, files) === file);
    if (!wishes && names.length === 0) return [];
    const installs = (names.length > 0 ? names : [name]).map((one) => installIn(file, one));
    const links = [...new Set(installs.flatMap((install) => install.links))];
    const also = installs.flatMap((install) => install.also).filter((other) => !fileOf(other, files));
    const unknown = installs.find((install) => install.unknown)?.unknown;
    const enable = names.length > 0 && (links.length + also.length > 0 || unknown !== undefined);
    const wants = links.filter((link) => link.includes("/"));
    const isWantedNow = (wants.length > 0 ? wants : links).some((link) => !OCCASION.test(link));
    const { kind } = parseName(name);
    const job = isJob(file, files, isWantedNow);
    const service = kind === "socket" && !isOn(settings, "Socket.Accept") ? startedBy(file, files) : undefined;
    const mayRestart =
      wishes?.restart && !job && !GROUPING_KINDS.includes(kind) && (!service || service.wishes?.restart);
    const restart = !mayRestart ? "never" : DISRUPTIVE_KINDS.includes(kind) ? "if changed" : "always";
    // A unit that is not enabled is started by another, such as its timer, or by hand.
    const start = Boolean(wishes?.enable && wishes.start) && isWantedNow && !isTemplate(name);
    const serves = service?.wishes?.restart && !isTemplate(service.name) ? service.name : undefined;
    return [{ name, origin, links, also, unknown, enable, start, restart, isJob: job, serves }];
  });
}
