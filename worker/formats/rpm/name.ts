/** As rpmbuild names a package. */
export function rpmFileName(name: string, version: string, release: string, architecture: string): string {
  return `${name}-${version}${release && `-${release}`}.${architecture}.rpm`;
}
