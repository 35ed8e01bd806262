"""Which calls our rules cannot serve."""

load("@bazel_skylib//lib:partial.bzl", "partial")
load("//rules/private/copy:copy_to_directory.bzl", "copy_to_directory_lib")
load("//rules/private/copy:expand_template.bzl", "EXPAND_TEMPLATE_ATTRS")
load("//rules/private/mappings:filter_directory.bzl", "FILTER_DIRECTORY_ATTRS")
load("//rules/private/mappings:mappings.bzl", "PKG_FILEGROUP_ATTRS", "PKG_MKDIRS_ATTRS", "PKG_MKLINK_ATTRS")
load("//rules/private/mappings:pkg_files.bzl", "PKG_FILES_ATTRS")
load("//rules/private/mtree:bsdtar.bzl", "BUILT_IN_CODECS", "EXTENSIONS", "unsupported_argument")
load("//rules/private/mtree:mutate.bzl", "AWK_PARAMETERS", "MTREE_MUTATE_ATTRS")
load("//rules/private/mtree:tar.bzl", "tar_lib")
load("//rules/private/packagers:deb.bzl", "PKG_DEB_ATTRS")
load("//rules/private/packagers:install.bzl", "PKG_INSTALL_ATTRS")
load("//rules/private/packagers:rpm.bzl", "PKG_RPM_ATTRS", "PKG_SUB_RPM_ATTRS")
load("//rules/private/packagers:tar.bzl", "PKG_TAR_ATTRS")
load("//rules/private/packagers:tar2rpm.bzl", "PKG_TAR2RPM_ATTRS")
load("//rules/private/packagers:verify_archive.bzl", "TEST_PARAMETERS")
load("//rules/private/packagers:zip.bzl", "PKG_ZIP_ATTRS")
load(":unsupported.bzl", "COMMON_ATTRIBUTES", "may_be_set", "possible_strings")

# Users find the targets that fell back by this tag, and can set it to ask for the real rule.
FALLBACK_TAG = "rules_pkg_worker_fallback"

def _known(*groups):
    return {name: None for group in (COMMON_ATTRIBUTES,) + groups for name in group}

# For each rule and macro: the names that it takes.
PARAMETERS = {
    "copy_to_directory": _known(copy_to_directory_lib.attrs),
    "expand_template": _known(EXPAND_TEMPLATE_ATTRS),
    "expand_template_rule": _known(EXPAND_TEMPLATE_ATTRS),
    "filter_directory": _known(FILTER_DIRECTORY_ATTRS),
    "mtree_mutate": _known(MTREE_MUTATE_ATTRS, AWK_PARAMETERS),
    "mtree_spec": _known(tar_lib.mtree_attrs),
    "pkg_deb": _known(PKG_DEB_ATTRS),
    "pkg_filegroup": _known(PKG_FILEGROUP_ATTRS),
    "pkg_files": _known(PKG_FILES_ATTRS),
    "pkg_install": _known(PKG_INSTALL_ATTRS, ["args", "output_licenses"]),
    "pkg_mkdirs": _known(PKG_MKDIRS_ATTRS),
    "pkg_mklink": _known(PKG_MKLINK_ATTRS, ["src"]),
    "pkg_rpm": _known(PKG_RPM_ATTRS),
    "pkg_sub_rpm": _known(PKG_SUB_RPM_ATTRS),
    "pkg_tar": _known(PKG_TAR_ATTRS),
    "pkg_tar2rpm": _known(PKG_TAR2RPM_ATTRS, ["tar2rpm"]),
    "pkg_zip": _known(PKG_ZIP_ATTRS),
    "tar": _known(tar_lib.attrs, ["include_runfiles", "mutate", "stamp", "stamp_defaults"]),
    "tar_rule": _known(tar_lib.attrs),
    "verify_archive_test": _known(TEST_PARAMETERS, ["target"]),
}

# The last group is of rules that we leave alone, in the files that the real ones load.
_ALL_PARAMETERS = _known(*(PARAMETERS.values() + [["directory", "path", "value"]]))

def is_new_attribute(name):
    """Whether none of our rules has an attribute that the real module declares."""
    return not name.startswith("_") and name not in _ALL_PARAMETERS

def unknown_parameters(symbol, kwargs):
    """The keywords of a call that our rule or macro does not take. None, as a macro passes on for an inherited attribute, asks for nothing."""
    return [name for name, value in kwargs.items() if name not in PARAMETERS[symbol] and value != None]

def has_fallback_tag(kwargs):
    """Whether a call has `FALLBACK_TAG`."""
    return FALLBACK_TAG in (kwargs.get("tags") or [])

def _any_set(names):
    return lambda kwargs: any([may_be_set(kwargs.get(name)) for name in names])

def _needs_bsdtar(kwargs):
    codecs = EXTENSIONS if kwargs.get("compressor") else BUILT_IN_CODECS
    mutation = kwargs.get("mutate")
    return (
        any([codec and codec not in codecs for codec in possible_strings(kwargs.get("compress"))]) or
        any([mode != "create" for mode in possible_strings(kwargs.get("mode"))]) or
        bool(unsupported_argument(possible_strings(kwargs.get("args")))) or
        (partial.is_instance(mutation) and has_fallback_tag(mutation.kwargs))
    )

# These macros run a program, or read the builder's environment.
_RPMBUILD_MACROS = ["%(", "%{lua:", "%{getenv:"]

def _needs_rpmbuild(kwargs):
    values = [value for name, value in kwargs.items() if name.endswith("_scriptlet") or name in ("release", "version")]
    defines = kwargs.get("defines")
    values.append(defines.values() if type(defines) == "dict" else defines)
    text = "\n".join([text for value in values for text in possible_strings(value)]).replace("%%", "")
    return any([macro in text for macro in _RPMBUILD_MACROS]) or _any_set(["debuginfo", "spec_file", "spec_template"])(kwargs)

def _needs_own_converter(kwargs):
    converter = kwargs.get("tar2rpm")
    return bool(converter) and not str(converter).removesuffix(":tar2rpm").endswith("//cmd/tar2rpm")

_OBSTACLES = {
    "mtree_mutate": _any_set(AWK_PARAMETERS),
    "pkg_rpm": _needs_rpmbuild,
    "pkg_tar2rpm": _needs_own_converter,
    "tar": _needs_bsdtar,
    "tar_rule": _needs_bsdtar,
}

def has_obstacles(symbol):
    """Whether `obstacle` can be true for this rule or macro."""
    return symbol in _OBSTACLES

def obstacle(symbol, kwargs):
    """Whether a call asks, in any branch of a `select()`, for something that we know of and do not do."""
    return symbol in _OBSTACLES and _OBSTACLES[symbol](kwargs)
