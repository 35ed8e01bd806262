"""Declares the same package in each format."""

load("@rules_pkg_worker//rules:defs.bzl", "pkg_deb", "pkg_rpm", "pkg_tar", "pkg_zip")

_RULES = {"deb": pkg_deb, "rpm": pkg_rpm, "tar": pkg_tar, "zip": pkg_zip}

def packages(name, formats = _RULES.keys(), stamped_stem = None, deb = {}, rpm = {}, **kwargs):
    """Declares `<name>_<format>`.

    Args:
      name: What the targets' names start with.
      formats: Which to declare.
      stamped_stem: The `stamped_file_name` without its extension.
      deb: Attributes of the deb alone.
      rpm: Attributes of the rpm alone.
      **kwargs: Attributes of all.
    """
    package = name.replace("_", "-")
    fields = {
        "deb": {"description": "Text", "maintainer": "M <m@example.com>", "package": package, "version": "1"} | deb,
        "rpm": {"description": "Text", "license": "MIT", "release": "1", "summary": "Text", "version": "1"} | rpm,
    }
    for format in formats:
        _RULES[format](
            name = name + "_" + format,
            stamped_file_name = stamped_stem and stamped_stem + "." + format,
            **(fields.get(format, {}) | kwargs)
        )
