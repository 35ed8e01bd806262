"""`pkg_tar`."""

load("//rules/private/packagers:package.bzl", "with_content_mtime")
load("//rules/private/packagers:tar.bzl", _pkg_tar_rule = "pkg_tar")
load("//rules/private/product:project.bzl", "with_own_attributes")

def pkg_tar(name, **kwargs):
    """Packs files, layouts and other tars into a tar.

    Args:
      name: The target's name. The output is `<name>.<extension>` unless `out` is set.
      **kwargs: The attributes of the rule.
    """
    if "srcs" not in kwargs and type(kwargs.get("files")) == "list":
        # buildifier: disable=print
        print("//{}:{}: a list in `files` is deprecated; call it `srcs`".format(native.package_name(), name))
        kwargs["srcs"] = kwargs.pop("files")
    if not kwargs.get("out"):
        extension = kwargs.get("extension") or "tar"
        if type(extension) != "string":
            fail("{}: set `out` when `extension` is a select(), since Bazel names outputs before it resolves one".format(name))
        kwargs["out"] = name + "." + extension.removeprefix(".")
    _pkg_tar_rule(name = name, **with_content_mtime(with_own_attributes(kwargs)))
