"""`pkg_release`, `pkg_declaration`, `pkg_notices`, `pkg_sbom` and `pkg_contents_test`."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules/private/release:components.bzl", "with_declarations")
load("//rules/private/release:contents.bzl", "contents_update", _pkg_contents_test = "pkg_contents_test")
load("//rules/private/release:declarations.bzl", _pkg_declaration = "pkg_declaration")
load("//rules/private/release:notices.bzl", _pkg_notices = "pkg_notices")
load("//rules/private/release:release.bzl", _pkg_release = "pkg_release")
load("//rules/private/release:sbom.bzl", _pkg_sbom = "pkg_sbom")

pkg_release = _pkg_release

_FOR_UPDATE = ["compatible_with", "digests", "sizes", "tags", "target_compatible_with", "times", "visibility"]

def pkg_declaration(name, **kwargs):
    """Declares a component: its licence, its version, and the names by which scanners know it.

    Args:
      name: The target's name.
      **kwargs: The attributes of the rule.
    """

    # As its package's default, it would otherwise depend on itself.
    # buildifier: disable=attr-applicable_licenses
    _pkg_declaration(name = name, applicable_licenses = [], **({"visibility": ["//visibility:public"]} | kwargs))

def pkg_notices(name, declarations = {}, **kwargs):
    """Gathers the licence texts of what some targets ship in one file.

    Args:
      name: The target's name.
      declarations: For what declares nothing itself: from a repository (`@zlib`), a package and those below it
        (`//third_party/zlib`) or one target or file, to its `license`, `package_info`, `package_metadata` or `pkg_declaration` targets.
      **kwargs: The attributes of the rule.
    """
    _pkg_notices(name = name, **(with_declarations(declarations) | kwargs))

def pkg_sbom(name, declarations = {}, **kwargs):
    """Describes what a package holds, in SPDX or CycloneDX.

    Args:
      name: The target's name.
      declarations: As for `pkg_notices`.
      **kwargs: The attributes of the rule.
    """
    _pkg_sbom(name = name, **(with_declarations(declarations) | kwargs))

def pkg_contents_test(name, target, golden = None, max_bytes = None, **kwargs):
    """Compares a package with a listing that is checked in. `bazel run :<name>.update` writes the listing.

    Args:
      name: The target's name.
      target: A package of any format, or layers.
      golden: The listing. Without one, only the limits are checked.
      max_bytes: The most bytes that the package's files may have together.
      **kwargs: The attributes of the rule.
    """
    if not golden and max_bytes == None and not kwargs.get("max_glibc"):
        fail("//{}:{}: set golden, max_bytes or max_glibc".format(native.package_name(), name))
    path = None
    if golden:
        label = native.package_relative_label(golden)
        path = paths.join(label.package, label.name)
        if label.package == native.package_name() and not native.glob([label.name], allow_empty = True):
            golden = None
        shared = {key: value for key, value in kwargs.items() if key in _FOR_UPDATE}
        contents_update(name = name + ".update", target = target, golden_path = path, testonly = True, **shared)
    limit = str(max_bytes) if type(max_bytes) == "int" else max_bytes
    _pkg_contents_test(name = name, target = target, golden = golden, golden_path = path, max_bytes = limit, **({"size": "small"} | kwargs))
