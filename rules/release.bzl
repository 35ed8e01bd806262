"""`pkg_release`, `pkg_declaration`, `pkg_notices`, `pkg_sbom` and `pkg_contents_test`."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules/private/product:helpers.bzl", "helper_attributes")
load("//rules/private/product:targets.bzl", "product_targets")
load("//rules/private/release:components.bzl", "with_declarations")
load("//rules/private/release:contents.bzl", "contents_update", _pkg_contents_test = "pkg_contents_test")
load("//rules/private/release:declarations.bzl", _pkg_declaration = "pkg_declaration")
load("//rules/private/release:notices.bzl", _pkg_notices = "pkg_notices")
load("//rules/private/release:release.bzl", _pkg_release = "pkg_release")
load("//rules/private/release:sbom.bzl", _pkg_sbom = "pkg_sbom")
load("//rules/private/release:stems.bzl", "release_stem")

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

def pkg_release(name, components = [], formats = [], sbom = None, deb = {}, rpm = {}, archive = {}, layers = {}, **kwargs):
    """Writes a project's packages for each platform, and gathers them in one directory with a `SHA256SUMS`.

    Each package is also a target: `<name>.<component>.deb`, `<name>.<component>.rpm`, and `<name>.<format>` for the others.

    Args:
      name: The target's name.
      components: The `pkg_component` targets of the `project`.
      formats: Any of `deb`, `rpm`, `layers`, `zip`, and the extensions of a tar, such as `tar.gz`.
      sbom: `"spdx"` or `"cyclonedx"`, or a dict of the attributes of `pkg_sbom`, to add an SBOM of each of those packages.
      deb: Attributes of `pkg_deb` for all components, such as `{"compression": "xz"}`. A component's own `deb` wins.
      rpm: The same for `pkg_rpm`.
      archive: The same for `pkg_tar` and `pkg_zip`.
      layers: The same for `pkg_layers`. With `srcs`, the layers hold only those components.
      **kwargs: The attributes of the rule.
    """
    if components or formats:
        # They would otherwise be built for the host too.
        common = helper_attributes(kwargs) | {"project": kwargs.get("project"), "tags": depset(kwargs.get("tags", []) + ["manual"]).to_list()}
        options = dict(archive = archive, deb = deb, layers = layers, rpm = rpm)
        packages, archives = product_targets(name, components, formats, options, common)
        of_sbom = sbom if type(sbom) == "dict" else {"format": sbom} if type(sbom) == "string" else {}
        for target in packages + archives if sbom else []:
            pkg_sbom(name = target + ".sbom", src = target, **({k: v for k, v in common.items() if k != "project"} | of_sbom))
        release_stem(name = name + ".stem", **common)
        suffixes = ["", ".sbom"] if sbom else [""]
        kwargs |= {
            "own_archives": [target + suffix for target in archives for suffix in suffixes],
            "own_packages": [target + suffix for target in packages for suffix in suffixes],
            "stem": name + ".stem",
        }
    elif sbom or deb or rpm or archive or layers or kwargs.get("project"):
        fail("//{}:{}: project, sbom and a format's attributes are for components and formats, which are not set".format(native.package_name(), name))
    _pkg_release(name = name, **kwargs)

def pkg_contents_test(name, target, golden = None, max_bytes = None, max_unpacked_bytes = None, **kwargs):
    """Compares a package with a listing that is checked in. `bazel run :<name>.update` writes the listing.

    Args:
      name: The target's name.
      target: A package of any format, layers, or a `pkg_release`.
      golden: The listing. Without one, only the limits are checked.
      max_bytes: The most bytes that the package's files may have together.
      max_unpacked_bytes: The most bytes that the files inside may have together.
      **kwargs: The attributes of the rule.
    """
    if not golden and max_bytes == None and max_unpacked_bytes == None and not kwargs.get("max_glibc"):
        fail("//{}:{}: set golden, max_bytes, max_unpacked_bytes or max_glibc".format(native.package_name(), name))
    path = None
    if golden:
        label = native.package_relative_label(golden)
        path = paths.join(label.package, label.name)
        if label.package == native.package_name() and not native.glob([label.name], allow_empty = True):
            golden = None
        shared = {key: value for key, value in kwargs.items() if key in _FOR_UPDATE}
        contents_update(name = name + ".update", target = target, golden_path = path, testonly = True, **shared)
    limit, unpacked = [str(value) if type(value) == "int" else value for value in (max_bytes, max_unpacked_bytes)]
    _pkg_contents_test(name = name, target = target, golden = golden, golden_path = path, max_bytes = limit, max_unpacked_bytes = unpacked, **({"size": "small"} | kwargs))
