"""Symlinks as rules make them, and a user's rules built from `tar_lib`."""

load("@tar.bzl//tar:tar.bzl", "tar_lib")

def _links_impl(ctx):
    real = ctx.actions.declare_file("store/real.txt")
    ctx.actions.write(real, "real\n")
    alias = ctx.actions.declare_file("alias.txt")
    ctx.actions.symlink(output = alias, target_file = real)
    files = [real, alias]
    for name, text in {"dangling": "../nowhere", "modules/dep": "../store", "store/beside": "real.txt"}.items():
        files.append(ctx.actions.declare_symlink(name))
        ctx.actions.symlink(output = files[-1], target_path = text)
    return DefaultInfo(files = depset(files))

links = rule(implementation = _links_impl)

own_spec = rule(implementation = tar_lib.mtree_implementation, attrs = tar_lib.mtree_attrs)

own_tar = rule(implementation = tar_lib.implementation, attrs = tar_lib.attrs, toolchains = [tar_lib.toolchain_type])
