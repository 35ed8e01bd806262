"""What the rpm cases share."""

load("@rules_pkg//pkg:rpm.bzl", "pkg_rpm")

_REQUIRED = dict(architecture = "noarch", description = "d", license = "MIT", release = "3", srcs = [], summary = "s", version = "1.0")

def usual_rpm(name, **attributes):
    """A `pkg_rpm` that has all required attributes, unless `attributes` unset them."""
    pkg_rpm(name = name, **(_REQUIRED | attributes))
