"""`pkg_install`."""

load("//rules/private:install.bzl", _pkg_install = "pkg_install")

pkg_install = _pkg_install
