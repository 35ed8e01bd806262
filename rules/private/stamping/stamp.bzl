"""Decides whether a target is stamped, and turns the stamping attributes into worker flags."""

load("@bazel_lib//lib:stamping.bzl", bazel_lib_maybe_stamp = "maybe_stamp")
load(":stamp_flag.bzl", "StampFlagInfo")
load(":variables.bzl", "substitute")

def _stamp_attrs(default):
    return {
        "stamp": attr.int(
            doc = "Whether to read the workspace status: 1 always, 0 never, -1 when the build runs with `--stamp`.",
            default = default,
            values = [1, 0, -1],
        ),
        "_stamp_flag": attr.label(default = Label("//rules/private/stamping:stamp_flag"), providers = [StampFlagInfo]),
    }

STAMP_ATTRS = _stamp_attrs(default = -1)

PACKAGE_STAMP_ATTRS = _stamp_attrs(default = 0) | {
    "manifest_transformer": attr.label(
        doc = """A program that rewrites the manifest. Its arguments are the manifest, the stable status file and the
volatile status file, and it prints the manifest to pack.""",
        executable = True,
        allow_files = True,
        cfg = "exec",
    ),
    "mtime_from": attr.string(
        doc = "The status key that gives entry times in a stamped build, in seconds since 1970. If unset, `BUILD_TIMESTAMP`, or none with a `project`.",
    ),
    "stamp_defaults": attr.string_dict(
        doc = "The values of status keys in an unstamped build.",
    ),
    "stamped_file_name": attr.string(
        doc = """A file name that may hold status keys, such as `app-{STABLE_VERSION}.tar.gz`. It adds the output group
`stamped`: a directory that holds the package under that name, and its checksum.""",
    ),
}

def has_own_stamp_flag(ctx):
    """Whether a rule learns of `--stamp` through our `STAMP_ATTRS`, and not through bazel-lib's or not at all."""
    return hasattr(ctx.attr, "_stamp_flag") and StampFlagInfo in ctx.attr._stamp_flag

def maybe_stamp(ctx):
    """Gives the status files if this target is stamped.

    Args:
      ctx: The context of a rule whose attributes include `STAMP_ATTRS`, ours or bazel-lib's. Any other is not stamped.

    Returns:
      None, or a struct with the Files `stable_status_file` and `volatile_status_file`.
    """
    if not has_own_stamp_flag(ctx):
        return bazel_lib_maybe_stamp(ctx)
    stamp = getattr(ctx.attr, "stamp", -1)
    if stamp == 1 or (stamp == -1 and ctx.attr._stamp_flag[StampFlagInfo].enabled):
        return struct(stable_status_file = ctx.info_file, volatile_status_file = ctx.version_file)
    return None

def status_flags(ctx):
    """The worker flags that name the status files. An unstamped target has none.

    Args:
      ctx: The context of a rule whose attributes include `STAMP_ATTRS`.

    Returns:
      A dict for `run_worker`.
    """
    status = maybe_stamp(ctx)
    if not status:
        return {}
    return {"stable_status": status.stable_status_file, "volatile_status": status.volatile_status_file}

def stamping(ctx):
    """What stamping adds to a packaging action. Call it once a target, since it may declare an output.

    Args:
      ctx: The context of a rule whose attributes include `PACKAGE_STAMP_ATTRS`.

    Returns:
      A struct: `active`; `flags`, `tools` and `outputs` for `run_worker`; and `output_groups`, a dict.
    """
    flags = status_flags(ctx)
    active = bool(flags)
    flags["stamp_defaults"] = ctx.attr.stamp_defaults.items() or None
    flags["mtime_from"] = ctx.attr.mtime_from or None
    flags["keeps_times"] = bool(getattr(ctx.attr, "project", None)) or None

    tools = []
    if getattr(ctx.attr, "manifest_transformer", None):
        flags["manifest_transformer"] = ctx.executable.manifest_transformer
        tools.append(ctx.attr.manifest_transformer[DefaultInfo].files_to_run)

    outputs = []
    if getattr(ctx.attr, "stamped_file_name", None):
        outputs.append(ctx.actions.declare_directory(ctx.label.name + ".stamped"))
        flags["stamped_file_name"] = substitute(ctx, ctx.attr.stamped_file_name, "stamped_file_name")

    return struct(
        active = active,
        flags = flags,
        tools = tools,
        outputs = outputs,
        output_groups = {"stamped": depset(outputs)} if outputs else {},
    )
