"""`pkg_zip`."""

load("//rules/private/packagers:package.bzl", "with_mtime_text")
load("//rules/private/packagers:zip.bzl", _pkg_zip_rule = "pkg_zip")
load("//rules/private/product:project.bzl", "with_own_attributes")

def pkg_zip(name, out = None, **kwargs):
    """Packs files, layouts and other zips into a zip.

    Args:
      name: The target's name.
      out: The output, `<name>.zip` by default.
      **kwargs: The attributes of the rule.
    """
    _pkg_zip_rule(name = name, out = out or name + ".zip", **with_mtime_text(with_own_attributes(kwargs)))
