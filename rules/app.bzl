"""`pkg_app`."""

load("//rules/private/app:app.bzl", _pkg_app = "pkg_app")
load("//rules/private/app:origins.bzl", "origin_attributes")

def pkg_app(name, src, exclude = [], layout = "runfiles", **kwargs):
    """Lays out any program with all that it needs in a directory of its own.

    Args:
      name: The target's name.
      src: Any executable target. A flat layout takes a library too.
      exclude: What to leave out: globs, labels, repositories such as `@pypi`, `runtime` or `dependencies`.
      layout: `runfiles` or `flat`.
      **kwargs: The attributes of the rule.
    """
    flat_src = None if layout == "runfiles" else src
    _pkg_app(name = name, src = src, flat_src = flat_src, exclude = exclude, layout = layout, **(origin_attributes(exclude) | kwargs))
