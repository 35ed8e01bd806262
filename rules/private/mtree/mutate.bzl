"""The rule behind the `mtree_mutate` macro."""

load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "run_worker")
load(":srcs.bzl", "changed_files", "list_srcs")

# The real macro has these too.
AWK_PARAMETERS = ["awk_script", "includes", "script_args"]

_EDIT_ATTRS = {
    "group": attr.string(doc = "The numeric group of every entry."),
    "groupname": attr.string(doc = "The group name of every entry."),
    "mtime": attr.string(doc = "The time of every entry, in seconds since 1970."),
    "owner": attr.string(doc = "The numeric user of every entry."),
    "ownername": attr.string(doc = "The user name of every entry."),
    "package_dir": attr.string(doc = "A directory to put everything in. Each of its levels gets an entry."),
    "strip_prefix": attr.string(doc = "A leading directory to remove. Entries whose paths do not start with it are dropped."),
}

def _mtree_mutate_impl(ctx):
    out = ctx.outputs.out
    flags = {"mtree": ctx.file.mtree, "output": out} | {name: getattr(ctx.attr, name) or None for name in _EDIT_ATTRS}
    flags["package_dir_entries"] = ctx.attr.package_dir_entries
    flags["verbatim"] = ctx.attr.verbatim or None
    inputs = []
    if ctx.attr.preserve_symlinks:
        if not ctx.attr.srcs:
            fail("`preserve_symlinks` needs `srcs`, the targets that hold the files of the specification")
        srcs = list_srcs(ctx)
        flags |= {"preserve_symlinks": True, "srcs": srcs.lines}
        inputs = srcs.inputs
    run_worker(ctx, mnemonic = "PkgMtree", action = "mtree_mutate", flags = flags, inputs = inputs, outputs = [out], reads_disk = ctx.attr.preserve_symlinks)
    changed = changed_files(ctx.attr.mtree)
    return [DefaultInfo(files = depset([out]), runfiles = ctx.runfiles(changed) if changed else None)]

MTREE_MUTATE_ATTRS = WORKER_ATTRS | _EDIT_ATTRS | {
    "mtree": attr.label(doc = "The specification to edit.", allow_single_file = True, mandatory = True),
    "out": attr.output(doc = "The edited specification.", mandatory = True),
    "package_dir_entries": attr.string(
        doc = """The entries for the directories of `package_dir`: `owned` gives them the owner that is set here, `root` leaves
them to root, and `none` adds none. When `compat.wrap` names the real module, it follows that release.""",
        default = "owned",
        values = ["none", "owned", "root"],
    ),
    "preserve_symlinks": attr.bool(doc = "Whether a file whose content is a symlink becomes a link entry. It needs `srcs`."),
    "srcs": attr.label_list(doc = "The targets that hold the files of the specification.", allow_files = True),
    "verbatim": attr.bool(
        doc = """Whether to edit as tar.bzl does: keywords keep their order, `ownername` and `groupname` replace only names that
an entry has, and a linked directory holds a link for each file. It is on when `compat.wrap` names the real module.""",
    ),
}

mtree_mutate_rule = rule(
    doc = "Edits the entries of an mtree(5) specification.",
    implementation = _mtree_mutate_impl,
    attrs = MTREE_MUTATE_ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)
