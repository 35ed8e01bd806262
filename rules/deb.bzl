"""Debian packages, written without dpkg."""

load("//rules/private/packagers:deb.bzl", "pkg_deb_rule")
load("//rules/private/packagers:package.bzl", "with_mtime_text")
load("//rules/private/product:project.bzl", "with_own_attributes")

def pkg_deb(name, out = None, **kwargs):
    """Writes a Debian binary package and its `.changes` file.

    The payload is either `srcs`, laid out as for `pkg_tar`, or `data`, a tar.

    Args:
      name: The target's name.
      out: The predeclared output, `<name>.deb` by default. It is a symlink to the package, which is named
        `<package>_<version>_<architecture>.deb` unless `package_file_name` is set.
      **kwargs: The attributes of the rule.
    """

    # rules_pkg takes text for it. Only its printed form tells what a select() holds.
    size = kwargs.get("installed_size")
    if type(size) == "string" or (type(size) == "select" and ': "' in str(size)):
        kwargs["installed_size_text"] = kwargs.pop("installed_size")
    pkg_deb_rule(name = name, out = out or name + ".deb", **with_mtime_text(with_own_attributes(kwargs)))
