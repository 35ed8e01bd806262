"""Rules that say where things go in a package, whatever its format. docs/layout.md shows them at work."""

load("//rules/private/mappings:attributes.bzl", _merge_attributes = "merge_attributes", _pkg_attributes = "pkg_attributes")
load("//rules/private/mappings:binary.bzl", _pkg_binary = "pkg_binary")
load("//rules/private/mappings:docs.bzl", _pkg_docs = "pkg_docs")
load("//rules/private/mappings:filter_directory.bzl", _filter_directory = "filter_directory")
load("//rules/private/mappings:mappings.bzl", _pkg_filegroup = "pkg_filegroup", _pkg_mkdirs = "pkg_mkdirs", _pkg_mklink_rule = "pkg_mklink")
load("//rules/private/mappings:pkg_files.bzl", _REMOVE_BASE_DIRECTORY = "REMOVE_BASE_DIRECTORY", _pkg_files = "pkg_files", _strip_prefix = "strip_prefix")
load("//rules/private/mappings:system.bzl", _pkg_service = "pkg_service", _pkg_user = "pkg_user")
load("//rules/private/mappings:unpack.bzl", _pkg_unpack = "pkg_unpack")

REMOVE_BASE_DIRECTORY = _REMOVE_BASE_DIRECTORY
filter_directory = _filter_directory
merge_attributes = _merge_attributes
pkg_attributes = _pkg_attributes
pkg_filegroup = _pkg_filegroup
pkg_files = _pkg_files
pkg_mkdirs = _pkg_mkdirs
pkg_unpack = _pkg_unpack
strip_prefix = _strip_prefix

def pkg_mklink(name, link_name, target = None, attributes = None, src = None, **kwargs):
    """Declares a symlink in a package.

    Args:
      name: The target's name.
      link_name: The link's own path.
      target: The link's text. It may lead to nothing, and may hold status keys.
      attributes: From `pkg_attributes`. The mode defaults to 0777.
      src: A deprecated name for `target`.
      **kwargs: Attributes common to all rules.
    """
    if target and src:
        fail("{}: set `target` or its old name `src`, not both".format(name))
    _pkg_mklink_rule(name = name, link_name = link_name, target = target or src, attributes = attributes, **kwargs)

def pkg_docs(name, license = None, **kwargs):
    """Lays out a package's documents where its format wants them.

    Args:
      name: The target's name.
      license: A licence's file, or a list of them.
      **kwargs: The attributes of the rule.
    """
    if type(license) == "list":
        kwargs["license_files"] = license + kwargs.get("license_files", [])
        license = None
    _pkg_docs(name = name, license = license, **kwargs)

pkg_binary = _pkg_binary
pkg_service = _pkg_service
pkg_user = _pkg_user
