"""A product that is described once: `pkg_project`, `pkg_library` and `pkg_component`. `pkg_release` writes its packages."""

load("//rules/private/product:component.bzl", "NOT_OF_COMPONENTS", "component_deb_fields", "component_rpm_fields", _pkg_component = "pkg_component")
load("//rules/private/product:helpers.bzl", "helper_attributes")
load("//rules/private/product:library.bzl", "DEV_ATTRS", "pkg_library_dev", _pkg_library = "pkg_library")
load("//rules/private/product:project.bzl", _PackageProjectInfo = "PackageProjectInfo", _pkg_project = "pkg_project")

PackageProjectInfo = _PackageProjectInfo
pkg_project = _pkg_project

def pkg_library(name, **kwargs):
    """Lays out a shared library with its soname link. `<name>.dev` has its headers, the link for the linker and a `.pc` file.

    Args:
      name: The target's name.
      **kwargs: The attributes of both rules.
    """
    of_dev = {key: kwargs.pop(key) for key in DEV_ATTRS if key in kwargs}
    _pkg_library(name = name, **kwargs)
    pkg_library_dev(name = name + ".dev", library = ":" + name, package_variables = kwargs.get("package_variables"), **(helper_attributes(kwargs) | of_dev))

def pkg_component(name, deb = {}, rpm = {}, **kwargs):
    """Describes one package of a product, for every format.

    Args:
      name: The target's name, and by default the package's.
      deb: Attributes of `pkg_deb`, such as `{"postinst": "postinst.sh"}`. They win over the component's and the project's.
      rpm: The same for `pkg_rpm`, such as `{"package_name": "broker-devel"}`.
      **kwargs: The attributes of the rule.
    """
    for format, fields, holder in [("deb", deb, component_deb_fields), ("rpm", rpm, component_rpm_fields)]:
        for key in [key for key in fields if key in NOT_OF_COMPONENTS]:
            fail("//{}:{}: {} cannot set {}, which comes from the project or from srcs".format(native.package_name(), name, format, key))
        if fields:
            kwargs[format + "_fields"] = ":{}.{}_fields".format(name, format)
            holder(name = "{}.{}_fields".format(name, format), own_attributes = fields.keys(), **(helper_attributes(kwargs) | fields))
    _pkg_component(name = name, **kwargs)
