"""The providers that describe a package's content.

They are rules_pkg's own. Bazel compares providers by identity, so a copy would not accept the
targets of modules that still use rules_pkg.
"""

load(
    "@rules_pkg//pkg:providers.bzl",
    _PackageArtifactInfo = "PackageArtifactInfo",
    _PackageDirsInfo = "PackageDirsInfo",
    _PackageFilegroupInfo = "PackageFilegroupInfo",
    _PackageFilesInfo = "PackageFilesInfo",
    _PackageSymlinkInfo = "PackageSymlinkInfo",
    _PackageVariablesInfo = "PackageVariablesInfo",
)

PackageArtifactInfo = _PackageArtifactInfo
PackageDirsInfo = _PackageDirsInfo
PackageFilegroupInfo = _PackageFilegroupInfo
PackageFilesInfo = _PackageFilesInfo
PackageSymlinkInfo = _PackageSymlinkInfo
PackageVariablesInfo = _PackageVariablesInfo
