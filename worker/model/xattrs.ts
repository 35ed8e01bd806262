// Extended attributes, as the pax records of an entry hold them.
import { PackagingError } from "../common/errors.ts";

export function xattrKey(name: string): string {
  if (name === "" || name.includes("\0")) throw new PackagingError("xattrs: a name is empty or holds a NUL character");
  // As GNU tar escapes them, since the first `=` ends a record's key.
  return `SCHILY.xattr.${name.replaceAll("%", "%25").replaceAll("=", "%3D")}`;
}

/** The reverse of `xattrKey`. */
export function xattrName(key: string): string {
  return key.slice("SCHILY.xattr.".length).replaceAll("%3D", "=").replaceAll("%25", "%");
}
