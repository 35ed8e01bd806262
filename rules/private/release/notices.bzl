"""The rule behind the `pkg_notices` macro."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules:providers.bzl", "PackageFilegroupInfo")
load("//rules/private/mappings:content.bzl", "content_groups", "label_text", "layout_of", "mapped_files")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "run_worker")
load(":components.bzl", "COMPONENT_ATTRS", "GraphInfo", "component_flags", "graph_aspect", "owner_lines", "source_jars")

def _shipped_files(target, include_runfiles):
    groups = content_groups(target)
    if groups:
        return depset(mapped_files(groups))
    info = target[DefaultInfo]
    return depset(transitive = [info.files] + ([info.default_runfiles.files] if include_runfiles and info.default_runfiles else []))

def _is_in_npm_package(directory):
    _, found, name = directory.rpartition("node_modules/")
    return found and name.count("/") == (1 if name.startswith("@") else 0)

def _may_tell_of_license(file):
    """Only these become inputs, so that no program is built for its notices."""
    if file.is_directory:
        return "/node_modules" in file.path or file.path.endswith(("/site-packages", ".dist-info"))
    if _is_in_npm_package(file.dirname):
        return file.basename.lower().startswith(("copying", "licen", "notice", "package.json"))
    return ".dist-info/" in file.path or ".egg-info" in file.path

def _pkg_notices_impl(ctx):
    name = ctx.attr.file_name or ("copyright" if ctx.attr.format == "debian" else "THIRD_PARTY_NOTICES.txt")
    output = ctx.actions.declare_file("{}.notices/{}".format(ctx.label.name, name))

    # A package also holds what toolchains add to its programs, which no attribute leads to.
    packed = [packaging.inputs for target in ctx.attr.srcs if GraphInfo in target for packaging in target[GraphInfo].actions.values()]
    files = depset(transitive = [_shipped_files(target, ctx.attr.include_runfiles) for target in ctx.attr.srcs] + packed)
    flags, inputs = component_flags(ctx, ctx.attr.srcs, files)
    listed = files.to_list()
    jars = depset(source_jars(listed), transitive = [target[GraphInfo].jars for target in ctx.attr.srcs if GraphInfo in target])
    run_worker(
        ctx,
        mnemonic = "PkgNotices",
        action = "notices",
        flags = flags | {name: getattr(ctx.attr, name) for name in ("allowed", "forbidden", "format", "require_license")} | {
            "jars": owner_lines(jars),
            "metadata": [file for file in listed if _may_tell_of_license(file)],
            "output": output,
            "roots": [label_text(target[GraphInfo].label) for target in ctx.attr.srcs if GraphInfo in target],
        },
        inputs = depset(transitive = [inputs, jars]),
        outputs = [output],
    )
    return layout_of(ctx, [({paths.join(ctx.attr.prefix, name): output}, {"mode": "0644"})])

pkg_notices = rule(
    doc = "Gathers the licence texts of what some targets ship in one file. It is a layout, and `pkg_docs` takes it as its `license`.",
    implementation = _pkg_notices_impl,
    attrs = WORKER_ATTRS | COMPONENT_ATTRS | {
        "allowed": attr.string_list(doc = "If set, any other licence fails the build, and so does third-party code with none. The items are as in `forbidden`."),
        "file_name": attr.string(doc = "The file's name. `THIRD_PARTY_NOTICES.txt` or `copyright` if unset."),
        "forbidden": attr.string_list(doc = "What fails the build: SPDX licences such as `AGPL-3.0-only`, categories such as `restricted`, or your own kinds and conditions."),
        "format": attr.string(doc = "`text`, or `debian` for a machine-readable `copyright` file.", default = "text", values = ["text", "debian"]),
        "include_runfiles": attr.bool(doc = "Whether the runfiles of `srcs` that are not layouts count as shipped.", default = True),
        "prefix": attr.string(doc = "The file's directory in a package."),
        "require_license": attr.bool(doc = "Whether a file with no licence fails the build, if it is from another repository or from below `third_party` or `vendor`."),
        "srcs": attr.label_list(doc = "Layouts, programs, files or packages.", allow_files = True, aspects = [graph_aspect]),
    },
    provides = [PackageFilegroupInfo],
    toolchains = WORKER_TOOLCHAINS,
)
