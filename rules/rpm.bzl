"""rpm packages, written without rpmbuild."""

load("//rules/private/packagers:package.bzl", "with_mtime_text")
load("//rules/private/packagers:rpm.bzl", _PackageSubRPMInfo = "PackageSubRPMInfo", _pkg_rpm = "pkg_rpm", _pkg_sub_rpm = "pkg_sub_rpm")
load("//rules/private/packagers:tar2rpm.bzl", "pkg_tar2rpm_rule")
load("//rules/private/product:project.bzl", "with_own_attributes")

PackageSubRPMInfo = _PackageSubRPMInfo
pkg_sub_rpm = _pkg_sub_rpm

def pkg_rpm(name, **kwargs):
    """Writes an rpm package, and one for each of `subrpms`, without rpmbuild.

    The file is `<package_name>-<version>-<release>.<architecture>.rpm` unless `package_file_name` is set. A part that no attribute
    gives as text is left out, and so is the release of a stamped build.

    Args:
      name: The target's name.
      **kwargs: The attributes of the rule.
    """
    _pkg_rpm(name = name, **with_mtime_text(with_own_attributes(kwargs)))

# buildifier: disable=unused-variable
def pkg_tar2rpm(name, out = None, tar2rpm = None, **kwargs):
    """Converts a tar to an rpm, as rpmpack's rule of this name does.

    Args:
      name: The target's name.
      out: The package, `<name>.rpm` by default.
      tar2rpm: Has no effect: the worker converts.
      **kwargs: The attributes of the rule.
    """
    pkg_tar2rpm_rule(name = name, out = out or name + ".rpm", **kwargs)
