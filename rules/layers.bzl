"""`pkg_layers`."""

load("//rules/private/app:origins.bzl", "origin_attributes")
load("//rules/private/packagers:layers.bzl", _pkg_layers = "pkg_layers")
load("//rules/private/packagers:package.bzl", "with_content_mtime")
load("//rules/private/product:project.bzl", "with_own_attributes")

def pkg_layers(name, **kwargs):
    """Packs what `pkg_tar` would into the layers of a container image.

    Args:
      name: The target's name.
      **kwargs: The attributes of the rule.
    """
    layers = kwargs.get("layers")
    values = [value for some in layers.values() for value in some] if type(layers) == "dict" else []
    _pkg_layers(name = name, **(origin_attributes(values) | with_content_mtime(with_own_attributes(kwargs))))
