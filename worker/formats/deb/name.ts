/** As dpkg-deb names a package: without its epoch. */
export function debFileName(name: string, version: string, architecture: string, extension = "deb"): string {
  return `${name}_${version.replace(/^\d+:/, "")}_${architecture}.${extension}`;
}
