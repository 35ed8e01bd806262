"""Fixtures for pkg_deb."""

load("@peer_rules_pkg//pkg:deb.bzl", peer_pkg_deb = "pkg_deb")
load("@rules_pkg//pkg:deb.bzl", "pkg_deb")
load("@rules_pkg//pkg:providers.bzl", "PackageVariablesInfo")

def _variables_impl(ctx):
    return [PackageVariablesInfo(values = ctx.attr.values)]

variables = rule(implementation = _variables_impl, attrs = {"values": attr.string_dict()})

def deb(name, overrides = {}, **kwargs):
    pkg_deb(name = name, **({"description": "Demo", "maintainer": "Team <team@example.org>"} | kwargs | overrides))

def ours_and_peers(name, **kwargs):
    pkg_deb(name = name, **kwargs)
    peer_pkg_deb(name = name + "_peer", package_file_name = "peer.deb", tags = ["manual"], **kwargs)
