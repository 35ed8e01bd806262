"""`tar_rule`, and its parts as `tar_lib`."""

load("@bazel_skylib//rules:common_settings.bzl", "BuildSettingInfo")
load("//rules/private/packagers:package.bzl", "EXCLUDE_ATTRS", "PackagingInfo", "checksum_group", "packaging_action")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "run_worker")
load(":bsdtar.bzl", "BUILT_IN_CODECS", "EXTENSIONS", "advice_on", "unsupported_argument")
load(":spec.bzl", "MTREE_SPEC_ATTRS", "OmitsModesInfo", "mtree_spec_impl")
load(":srcs.bzl", "changed_files", "list_srcs")

_REAL_MODULE = "or name the real tar.bzl with compat.wrap in MODULE.bazel, and load the rule from @tar.bzl"

def _compression_flags(ctx):
    if ctx.attr.compressor:
        return {"compressor": ctx.executable.compressor, "compressor_args": ctx.tokenize(ctx.attr.compressor_args)}
    if ctx.attr.compress and ctx.attr.compress not in BUILT_IN_CODECS:
        fail("compress = {} is not built in. Use one of {}, or name a program in `compressor`, {}".format(
            repr(ctx.attr.compress),
            ", ".join(BUILT_IN_CODECS),
            _REAL_MODULE,
        ))
    return {"compression": ctx.attr.compress or None}

def _prunes_inputs(ctx):
    if ctx.attr.compute_unused_inputs == -1:
        return ctx.attr._compute_unused_inputs_flag[BuildSettingInfo].value
    return ctx.attr.compute_unused_inputs == 1

def _tar_impl(ctx):
    argument = unsupported_argument(ctx.attr.args)
    if argument != None:
        fail("{}: args: {} is not supported: {}, {}".format(ctx.label, repr(argument), advice_on(argument), _REAL_MODULE))
    out = ctx.outputs.out or ctx.actions.declare_file(ctx.label.name + EXTENSIONS.get(ctx.attr.compress, ".tar"))
    unused = ctx.actions.declare_file(ctx.label.name + ".unused_inputs.txt") if _prunes_inputs(ctx) else None
    srcs = list_srcs(ctx, changed_files(ctx.attr.mtree))
    reads_disk = OmitsModesInfo in ctx.attr.mtree
    flags = _compression_flags(ctx) | {
        "args": ctx.attr.args or None,
        "exclude": getattr(ctx.attr, "exclude", None) or None,
        "is_shared": None if reads_disk else True,
        "mtree": ctx.file.mtree,
        "srcs": srcs.lines,
    }
    tools = [ctx.attr.compressor[DefaultInfo].files_to_run] if ctx.attr.compressor else []
    run_worker(
        ctx,
        mnemonic = "PkgTar",
        action = "mtree_tar",
        flags = flags | {"output": out, "unused_inputs": unused},
        inputs = srcs.inputs,
        outputs = [out, unused] if unused else [out],
        tools = tools,
        unused_inputs_list = unused,
        reads_disk = reads_disk,
    )
    groups = {"sha256": checksum_group(ctx, [out])} | ({"_unused_inputs_file": depset([unused])} if unused else {})
    packaging = PackagingInfo(actions = [packaging_action("mtree_tar", flags, [out], srcs.inputs, tools, reads_disk)])
    return [DefaultInfo(files = depset([out]), runfiles = ctx.runfiles([out])), OutputGroupInfo(**groups), packaging]

_TAR_ATTRS = WORKER_ATTRS | EXCLUDE_ATTRS | {
    "args": attr.string_list(
        doc = "bsdtar flags: `--exclude`, `--exclude-vcs`, `--format`, `--options`, those that choose a codec, and those that change nothing.",
    ),
    "compress": attr.string(
        doc = """`gzip`, `bzip2`, `xz`, `zstd`, `lzma`, `lz4`, or empty for none. It also gives the default output its suffix.
With a `compressor` it does only that, and may also be `compress`, `lrzip` or `lzop`.""",
        values = [""] + EXTENSIONS.keys(),
    ),
    "compressor": attr.label(
        doc = "A program that compresses its standard input to its standard output.",
        executable = True,
        allow_files = True,
        cfg = "exec",
    ),
    "compressor_args": attr.string(doc = "The arguments of `compressor`, split as a shell would."),
    "compute_unused_inputs": attr.int(
        doc = """Whether Bazel is told which of `srcs` the archive does not hold, so that editing them reruns nothing:
1 yes, 0 no, -1 as `--@rules_pkg_worker//rules:compute_unused_inputs` says.""",
        default = -1,
        values = [1, 0, -1],
    ),
    "mode": attr.string(doc = "What to do with the archive. It is not a permission.", default = "create", values = ["create"]),
    "mtree": attr.label(doc = "The specification, which alone decides what is packed.", allow_single_file = True, mandatory = True),
    "out": attr.output(doc = "The archive. If unset, `<name>.tar` and the suffix of `compress`. Its name selects no codec."),
    "srcs": attr.label_list(doc = "The targets whose files and runfiles the specification may name.", allow_files = True),
    "_compute_unused_inputs_flag": attr.label(default = Label("//rules:compute_unused_inputs")),
}

tar_rule = rule(
    doc = "Packs the entries of an mtree(5) specification into a tar. Output group: `sha256`.",
    implementation = _tar_impl,
    attrs = _TAR_ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)

def _add_compression_args(compress, args):
    if compress:
        args.add("--" + compress)
    if compress == "gzip":
        args.add("--options=gzip:!timestamp")

tar_lib = struct(
    attrs = _TAR_ATTRS,
    implementation = _tar_impl,
    mtree_attrs = MTREE_SPEC_ATTRS,
    mtree_implementation = mtree_spec_impl,
    toolchain_type = WORKER_TOOLCHAINS[0],
    common = struct(
        accepted_compression_types = EXTENSIONS.keys(),
        accepted_tar_extensions = ".tar .gz .tgz .taz .Z .taZ .bz2 .tz2 .tbz2 .tbz .lz .lzma .tlz .lzo .xz .zst .tzst".split(" "),
        add_compression_args = _add_compression_args,
        compression_to_extension = EXTENSIONS,
    ),
)
