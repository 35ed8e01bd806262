"""`pkg_wheel`. It is also called `py_wheel` here, so that a BUILD file changes only its load line."""

load("//rules/private/packagers:package.bzl", "with_mtime_text")
load("//rules/private/packagers:wheel.bzl", "wheel_dist", _pkg_wheel = "pkg_wheel")
load("//rules/private/product:project.bzl", "with_own_attributes")

_FOR_BOTH = ["compatible_with", "restricted_to", "target_compatible_with", "testonly", "visibility"]

# buildifier: disable=unused-variable
def pkg_wheel(name, dist_folder = None, publish_args = [], twine = None, twine_binary = None, **kwargs):
    """Writes a Python wheel. `<name>.dist` is a directory that holds it under its final name.

    Args:
      name: The target's name.
      dist_folder: The name of that directory, `<name>_dist` by default.
      publish_args: Ignored, since there is no `<name>.publish`.
      twine: Ignored.
      twine_binary: Ignored.
      **kwargs: The attributes of the rule.
    """
    _pkg_wheel(name = name, **with_mtime_text(with_own_attributes(kwargs)))
    shared = {key: value for key, value in kwargs.items() if key in _FOR_BOTH}
    tags = depset((kwargs.get("tags") or []) + ["manual"]).to_list()
    wheel_dist(name = name + ".dist", wheel = name, out = dist_folder or name + "_dist", tags = tags, **shared)

py_wheel = pkg_wheel
