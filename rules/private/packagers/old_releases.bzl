"""Our layout is that of rules_pkg 1.3. This warns where the older release that a project has named gives another."""

load("//rules/private/mappings:content.bzl", "content_groups", "label_text", "program_of")

LAST_LAYOUT_CHANGE = [1, 1]

NAMED_RELEASE_ATTRS = {
    "named_release": attr.string(doc = "The release of rules_pkg to compare the layout with. `@rules_pkg` from the `compat` extension sets it."),
}

def is_older(version, numbers):
    """Whether a version is before the one that a list of numbers gives. One that is not made of numbers is not."""
    parts = version.split(".")
    return all([part.isdigit() for part in parts]) and [int(part) for part in parts] < numbers

def _changes(ctx, release):
    is_tar = hasattr(ctx.attr, "symlinks")
    plain = [target[DefaultInfo] for target in ctx.attr.srcs if not content_groups(target)]
    programs = [program for program in [program_of(info) for info in plain] if program.executable]
    has_runfiles = ctx.attr.include_runfiles and any([info.default_runfiles and info.default_runfiles.files for info in plain])
    links = [info.destination for target in ctx.attr.srcs for group in content_groups(target) for info, _ in group.pkg_symlinks]
    checks = [
        ([1, 0], has_runfiles, "runfiles lie under <program>.runfiles/{}/".format(ctx.workspace_name)),
        ([1, 1], has_runfiles and any([program.repo_mapping for program in programs]), "runfiles come with a _repo_mapping"),
    ]
    if is_tar:
        is_moved = ctx.attr.package_dir.strip("./") or ctx.attr.package_dir_file
        checks += [
            ([0, 10], programs and ctx.attr.mode.lstrip("0") != "755", "a program has mode 0755, whatever `mode` says"),
            ([1, 0], is_moved and any([link.startswith("./") for link in links + ctx.attr.symlinks.keys()]), "a symlink whose name starts with ./ lies outside package_dir"),
        ]
    return [text for since, applies, text in checks if applies and is_older(release, since)]

def warn_of_older_layout(ctx):
    """Prints one warning if the target's paths or modes are not those of its `named_release`.

    Args:
      ctx: The context of a tar or zip rule.
    """
    changes = _changes(ctx, ctx.attr.named_release) if ctx.attr.named_release else []
    if changes:
        # buildifier: disable=print
        print("{}: warning: the layout is that of rules_pkg 1.3, and not of your {}: {}. Raise that version to accept this, or tag the target rules_pkg_worker_fallback".format(
            label_text(ctx.label),
            ctx.attr.named_release,
            "; ".join(changes),
        ))
