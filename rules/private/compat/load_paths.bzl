"""Where each module that we replace keeps the rules that we have."""

_PACKAGERS = ["pkg_deb", "pkg_tar", "pkg_zip"]
_MAPPINGS = [
    "REMOVE_BASE_DIRECTORY",
    "filter_directory",
    "pkg_attributes",
    "pkg_filegroup",
    "pkg_files",
    "pkg_mkdirs",
    "pkg_mklink",
    "strip_prefix",
]
_MTREE = ["mtree_mutate", "mtree_spec", "mutate"]
_TAR = ["tar", "tar_lib", "tar_rule"]
_BAZEL_LIB = {
    "lib/copy_to_directory.bzl": ["copy_to_directory", "copy_to_directory_bin_action", "copy_to_directory_lib"],
    "lib/expand_make_vars.bzl": ["expand_locations", "expand_variables"],
    "lib/expand_template.bzl": ["expand_template", "expand_template_rule"],
    "lib/stamping.bzl": ["STAMP_ATTRS", "maybe_stamp"],
}

# For each repository and each .bzl file in it: the symbols that replacements.bzl gives.
LOAD_PATHS = {
    "aspect_bazel_lib": _BAZEL_LIB | {"lib/tar.bzl": _MTREE + _TAR},
    "bazel_lib": _BAZEL_LIB,
    "rpmpack": {"def.bzl": ["pkg_tar2rpm"]},
    "rules_pkg": {
        "mappings.bzl": _MAPPINGS,
        "pkg.bzl": _PACKAGERS,
        "pkg/deb.bzl": ["pkg_deb"],
        "pkg/install.bzl": ["pkg_install"],
        "pkg/mappings.bzl": _MAPPINGS,
        "pkg/package_variables.bzl": ["add_ctx_variables"],
        "pkg/pkg.bzl": _PACKAGERS,
        "pkg/private/deb/deb.bzl": ["pkg_deb"],
        "pkg/private/tar/tar.bzl": ["pkg_tar"],
        "pkg/private/zip/zip.bzl": ["pkg_zip"],
        "pkg/providers.bzl": [
            "PackageArtifactInfo",
            "PackageDirsInfo",
            "PackageFilegroupInfo",
            "PackageFilesInfo",
            "PackageSymlinkInfo",
            "PackageVariablesInfo",
        ],
        "pkg/rpm.bzl": ["pkg_rpm", "pkg_sub_rpm"],
        "pkg/rpm_pfg.bzl": ["PackageSubRPMInfo", "pkg_rpm", "pkg_sub_rpm"],
        "pkg/tar.bzl": ["pkg_tar"],
        "pkg/verify_archive.bzl": ["verify_archive_test"],
        "pkg/zip.bzl": ["pkg_zip"],
    },
    "tar.bzl": {
        "tar.bzl": _MTREE + ["tar"],
        "tar/mtree.bzl": _MTREE,
        "tar/tar.bzl": _TAR,
    },
}

# The files in which a symbol that can fall back is a rule, and not a macro, where that matters.
# Bazel 8 lets a macro inherit from a rule, and a rule extend one. It also took this method from structs.
PEER_RULES = {} if hasattr(struct(), "to_json") else {"def.bzl": "pkg_tar2rpm", "lib/tar.bzl": "tar_rule", "pkg/rpm_pfg.bzl": "pkg_rpm", "tar/tar.bzl": "tar_rule"}

# The real files that load rules_python, which nothing else here needs. They are left alone until the user names the module.
COSTLY_PATHS = ["pkg/install.bzl", "pkg/verify_archive.bzl"]

# For a symbol: the real provider that its replacement must know, and that provider's file.
REAL_PROVIDERS = {
    "copy_to_directory": ("lib/directory_path.bzl", "DirectoryPathInfo"),
    "pkg_sub_rpm": ("pkg/rpm_pfg.bzl", "PackageSubRPMInfo"),
}

_COPY_TOOLCHAIN = {"lib": {"copy_to_directory_toolchain_type": Label("//rules:node_toolchain_type")}}
_UNUSED_INPUTS_FLAG = {"tar_compute_unused_inputs": Label("//rules:compute_unused_inputs")}

# For each repository and each package in it: the targets that stand for ours.
ALIASES = {
    "aspect_bazel_lib": {"lib": _UNUSED_INPUTS_FLAG},
    "tar.bzl": {"tar": _UNUSED_INPUTS_FLAG},
}

# More of them, until the user names the module. Its own toolchain type is better: a rule may run that toolchain's program.
UNNAMED_ALIASES = {"aspect_bazel_lib": _COPY_TOOLCHAIN, "bazel_lib": _COPY_TOOLCHAIN}

# A label in each module that we depend on ourselves. Bazel raises these to the user's own version.
DEPENDENCIES = {
    "bazel_lib": Label("@bazel_lib//lib:directory_path.bzl"),
    "rules_pkg": Label("@rules_pkg//pkg:providers.bzl"),
}
