"""`pkg_layers`."""

load("//rules/private/packagers:layers.bzl", _pkg_layers = "pkg_layers")
load("//rules/private/packagers:package.bzl", "with_content_mtime")

def pkg_layers(name, **kwargs):
    """Packs what `pkg_tar` would into the layers of a container image.

    Args:
      name: The target's name.
      **kwargs: The attributes of the rule.
    """
    _pkg_layers(name = name, **with_content_mtime(kwargs))
