// What a member keeps from its archive, and what the `attributes` of its pkg_unpack replace.
import { type Entry, enterable } from "../../model/entry.ts";
import { compileGlob } from "../../common/glob.ts";
import { type Settings, checkAttributes } from "../layout/attributes.ts";
import { FILE_MODE, PROGRAM_MODE } from "../layout/listing.ts";

/** Of a tar's further records, only these are about the file and not about the tar. */
const KEPT_RECORD = /^SCHILY\.(?:xattr|acl)\./;

function paxOf(member: Entry, given: Entry["pax"]): Entry["pax"] {
  // An rpm has them as text.
  const { capabilities } = member.attributes;
  const records = capabilities ? checkAttributes({ capabilities }).pax : member.pax;
  if (!records) return given;
  const kept = Object.entries(records).filter(([key]) => KEPT_RECORD.test(key));
  return kept.length === 0 ? given : { ...Object.fromEntries(kept), ...given };
}

/** Old npm packages have directories of mode 0666, which nobody could enter. */
function ownModeOf({ type, mode }: Entry): number {
  return type === "dir" ? enterable(mode) : mode;
}

type SettingsOf = (member: Entry, path: string, isSystemDirectory: boolean) => Settings;

/** `storesOwners` is false for a zip, whose members then get the packager's owner unless they name another. */
export function memberSettings(given: Settings, storesOwners: boolean): SettingsOf {
  const modes = given.modes?.map(([glob, mode]) => ({ matches: compileGlob(glob), mode }));
  return (member, path, isSystemDirectory) => {
    const isFile = member.type === "file";
    const mode = isFile ? (modes?.find(({ matches }) => matches(path))?.mode ?? given.mode) : undefined;
    const hasOwner = storesOwners || member.uid !== 0 || member.gid !== 0;
    // A name and a number are one owner: beside a new one of either, the other would name someone else.
    const keeps = (id?: number, name?: string): boolean =>
      isSystemDirectory || (hasOwner && id === undefined && name === undefined);
    const { uid, user } = keeps(given.uid, given.user) ? member : given;
    const { gid, group } = keeps(given.gid, given.group) ? member : given;
    return {
      mode: mode === "source" ? (member.mode & 0o111 ? PROGRAM_MODE : FILE_MODE) : (mode ?? ownModeOf(member)),
      uid,
      gid,
      user,
      group,
      mtime: given.mtime ?? member.mtime,
      pax: paxOf(member, isFile ? given.pax : undefined),
    };
  };
}
