"""The targets that `pkg_release` makes for a project's components."""

load("//rules:layers.bzl", "pkg_layers")
load("//rules:mappings.bzl", "pkg_docs")
load("//rules:tar.bzl", "pkg_tar")
load("//rules:zip.bzl", "pkg_zip")
load("//rules/private/release:stems.bzl", "STEM")
load(":component.bzl", "NOT_OF_COMPONENTS")
load(":component_packages.bzl", "component_deb", "component_rpm")
load(":project.bzl", "with_own_attributes")

_PACKAGE_RULES = {"deb": component_deb, "rpm": component_rpm}
_TAR_EXTENSIONS = "tar tar.bz2 tar.gz tar.lz4 tar.lzma tar.xz tar.zst tbz2 tgz txz tzst".split(" ")

def _fail(name, problem):
    fail("//{}:{}: {}".format(native.package_name(), name, problem))

def _short_names(components):
    """What each component is called in the names of its targets."""
    labels = [native.package_relative_label(component) for component in components]
    names = [label.name for label in labels]
    return [label.name if len([name for name in names if name == label.name]) == 1 else (label.package + "." + label.name).lstrip(".").replace("/", ".") for label in labels]

# buildifier: disable=unnamed-macro
def product_targets(release, components, formats, options, common):
    """Declares a target for each package of a product.

    Args:
      release: The name of the `pkg_release`.
      components: Its components.
      formats: Its formats.
      options: For `deb`, `rpm`, `archive` and `layers`, further attributes of that format's targets.
      common: Attributes that every target gets, `project` among them.

    Returns:
      The names of the targets that write a deb or an rpm, and of those that write an archive or layers.
    """
    if type(components) != "list" or type(formats) != "list":
        _fail(release, "components and formats must be plain lists, since each item gives a target; put a select() in a component's srcs")
    if not (common["project"] and components and formats):
        _fail(release, "set project, components and formats together")
    directory = release + ".packages/"
    layout = components + [":" + release + ".docs"]
    pkg_docs(name = release + ".docs", **common)
    packages, archives = [], []
    for format in formats:
        name = release + "." + format
        if format in _PACKAGE_RULES:
            for attribute in [one for one in options[format] if one in NOT_OF_COMPONENTS]:
                _fail(release, "{} cannot set {}, which comes from the project or the components".format(format, attribute))
            for component, short_name in zip(components, _short_names(components)):
                packages.append("{}.{}.{}".format(release, short_name, format))
                attributes = with_own_attributes(common | options[format])
                _PACKAGE_RULES[format](name = packages[-1], component = component, components = components, output_directory = directory, **attributes)
        elif format == "layers":
            archives.append(name)
            pkg_layers(name = name, **(common | {"extension": "tar.gz", "srcs": layout} | options["layers"]))
        elif format == "zip" or format in _TAR_EXTENSIONS:
            archives.append(name)
            attributes = {
                "out": directory + "archive." + format,
                "package_dir": "{project}-{upstream_version}",
                "package_file_name": directory + STEM + "." + format,
                "relocatable": True,
                "srcs": layout,
                "stamped_file_name": STEM + "." + format,
            }
            if format == "zip":
                pkg_zip(name = name, **(common | attributes | options["archive"]))
            else:
                pkg_tar(name = name, extension = format, **(common | attributes | options["archive"]))
        else:
            _fail(release, "formats: {} is none of deb, rpm, layers, zip, {}".format(repr(format), ", ".join(_TAR_EXTENSIONS)))
    return packages, archives
