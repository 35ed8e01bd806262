"""A product that is described once: `pkg_project`."""

load("//rules/private/product:project.bzl", _PackageProjectInfo = "PackageProjectInfo", _pkg_project = "pkg_project")

PackageProjectInfo = _PackageProjectInfo
pkg_project = _pkg_project
