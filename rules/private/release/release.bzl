"""`pkg_release`."""

load("//rules/private/mappings:content.bzl", "label_text")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "lazy_lines", "run_worker")

_PLATFORMS = "//command_line_option:platforms"

def _each_platform_impl(settings, attr):
    return {label_text(platform): {_PLATFORMS: [platform]} for platform in attr.platforms} or {"": settings}

_each_platform = transition(implementation = _each_platform_impl, inputs = [_PLATFORMS], outputs = [_PLATFORMS])

def output_group(target, name):
    """The Files of one of a target's output groups, which holds few."""
    return getattr(target[OutputGroupInfo], name, depset()).to_list() if OutputGroupInfo in target else []

def _source_line(source):
    return json.encode({
        "changes": [file.path for file in source.changes],
        "files": [file.path for file in source.files.to_list()],
        "origin": source.origin,
        "stamped": [file.path for file in source.stamped],
    })

def _pkg_release_impl(ctx):
    sources = [
        struct(
            origin = label_text(target.label) + (" for " + platform if platform else ""),
            files = target[DefaultInfo].files,
            stamped = output_group(target, "stamped"),
            changes = output_group(target, "changes") if output_group(target, "deb") else [],
        )
        for platform, targets in ctx.split_attr.srcs.items()
        for target in targets
    ]
    directory = ctx.actions.declare_directory(ctx.label.name)
    run_worker(
        ctx,
        mnemonic = "PkgRelease",
        action = "release",
        flags = {"output": directory, "srcs": lazy_lines(sources, _source_line)},
        inputs = depset([file for source in sources for file in source.stamped + source.changes], transitive = [source.files for source in sources]),
        outputs = [directory],
    )
    return [DefaultInfo(files = depset([directory]), runfiles = ctx.runfiles([directory]))]

pkg_release = rule(
    doc = """Gathers packages in one directory, with a `SHA256SUMS`. Each has its stamped name, or else the one that
dpkg-deb or rpmbuild would give it.""",
    implementation = _pkg_release_impl,
    attrs = WORKER_ATTRS | {
        "platforms": attr.label_list(doc = "The platforms to build each of `srcs` for. The target platform if unset."),
        "srcs": attr.label_list(
            doc = "Packages, which bring their sub-packages, debug packages and changes files, and any other files.",
            allow_files = True,
            cfg = _each_platform,
        ),
    },
    toolchains = WORKER_TOOLCHAINS,
)
