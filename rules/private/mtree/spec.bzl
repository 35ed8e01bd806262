"""The rules that write a specification: from targets, or from a list of lines."""

load("//rules/private/copy:expand_make_vars.bzl", "expand_locations", "expand_variables")
load("//rules/private/mappings:content.bzl", "content_groups", "program_of", "runfiles_link_targets")
load("//rules/private/mappings:manifest.bzl", "write_manifest")
load("//rules/private/packagers:package.bzl", "PackagingInfo", "packaging_action", "run_packaging")
load("//rules/private/stamping:stamp.bzl", "PACKAGE_STAMP_ATTRS", "status_flags")
load("//rules/private/worker:action.bzl", "WORKER_ATTRS", "WORKER_TOOLCHAINS", "run_worker")
load(":srcs.bzl", "escape")

_TIME = 1672560000
_KEYWORDS = " uid=0 gid=0 time=%d mode=0755 type=%%s nlink=1" % _TIME
_DIRECTORY = "/" + _KEYWORDS % "dir"
_EMPTY_FILE = _KEYWORDS % "file"
_FILE = _EMPTY_FILE + " content="

OmitsModesInfo = provider(
    doc = "Marks a specification in which some file takes its mode from the disk.",
    fields = [],
)

_STAMP_ATTRS = {name: PACKAGE_STAMP_ATTRS[name] for name in ("stamp", "stamp_defaults", "_stamp_flag")}

def _stamp_flags(ctx):
    return status_flags(ctx) or ({"stamp_defaults": ctx.attr.stamp_defaults.items()} if ctx.attr.stamp_defaults else {})

def _add_file(lines, listed_directories, word, content_word):
    missing = []
    directory = word
    for _ in range(word.count("/")):
        directory = directory.rpartition("/")[0]
        if directory in listed_directories:
            break
        listed_directories[directory] = None
        missing.append(directory + _DIRECTORY)
    lines.extend(reversed(missing))
    lines.append(word + _FILE + content_word)

def _lines_at(path, file, expander):
    """The lines of a file or tree, each after those of its parents."""
    lines = []
    listed_directories = {}
    word = escape(path)
    content_word = escape(file.path)
    if not file.is_directory:
        _add_file(lines, listed_directories, word, content_word)
        return lines
    for child in expander.expand(file):
        ending = "/" + escape(child.tree_relative_path)
        _add_file(lines, listed_directories, word + ending, content_word + ending)
    return lines

def _path_in_repository(file):
    path = file.short_path
    return path.split("/", 2)[2] if path.startswith("../") else path

def _output_lines(file, expander):
    return _lines_at(_path_in_repository(file), file, expander)

def _root_symlink_lines(link, expander):
    return _lines_at(link.path, link.target_file, expander)

def _no_lines(_file):
    return None

def _add_runfiles(lines, program, runfiles, workspace_name):
    # These functions outlive analysis, so they capture a string and nothing larger.
    def place(short_path):
        return short_path[len("../"):] if short_path.startswith("../") else workspace_name + "/" + short_path

    def empty_file_line(short_path):
        return escape(place(short_path)) + _EMPTY_FILE

    def file_lines(file, expander):
        return _lines_at(place(file.short_path), file, expander)

    def symlink_lines(link, expander):
        return _lines_at(place(link.path), link.target_file, expander)

    root = escape(_path_in_repository(program.executable)) + ".runfiles"
    lines.add(root + _DIRECTORY)
    for items, lines_of in [
        (runfiles.empty_filenames, empty_file_line),
        (runfiles.files, file_lines),
        (runfiles.symlinks, symlink_lines),
        (runfiles.root_symlinks, _root_symlink_lines),
    ]:
        lines.add_all(items, map_each = lines_of, format_each = root.replace("%", "%%") + "/%s", uniquify = True, allow_closure = True)
    if program.repo_mapping:
        lines.add(root + "/_repo_mapping" + _FILE + escape(program.repo_mapping.path))

    # Bazel expands only the trees that it has seen as items.
    lines.add_all([file for file in runfiles_link_targets(runfiles) if file.is_directory], map_each = _no_lines)

def _plain_lines(ctx, targets):
    infos = [target[DefaultInfo] for target in targets]
    lines = ctx.actions.args()
    lines.set_param_file_format("multiline")
    lines.add_all([file for info in infos for file in info.files.to_list()], map_each = _output_lines, uniquify = True)
    for info in infos if ctx.attr.include_runfiles else []:
        program = program_of(info)
        if program.executable:
            _add_runfiles(lines, program, info.default_runfiles, ctx.workspace_name)
    return lines

def _result(ctx, out, others = []):
    return DefaultInfo(files = depset([out]), runfiles = ctx.runfiles([out] + others))

def _mtree_spec_impl(ctx):
    out = ctx.outputs.out or ctx.actions.declare_file(ctx.label.name + ".spec")
    mapped = [target for target in ctx.attr.srcs if content_groups(target)]
    plain = ctx.actions.declare_file(ctx.label.name + ".unmapped") if mapped else out
    ctx.actions.write(plain, _plain_lines(ctx, [target for target in ctx.attr.srcs if not content_groups(target)]))
    if not mapped:
        return [_result(ctx, out)]

    # A line names a file, so what a step changes needs a place. `changed_files` finds it among the runfiles.
    contents = ctx.actions.declare_directory(ctx.label.name + ".contents")
    manifest = write_manifest(ctx, mapped)
    flags = _stamp_flags(ctx) | {"first_lines": plain, "manifest": manifest.lines, "marks_links": manifest.marks_links, "mtime": _TIME}
    made = packaging_action("mtree_spec", flags, [contents], manifest.inputs, reads_disk = manifest.reads_disk)
    run_packaging(ctx, "PkgMtree", made, {"contents": contents, "output": out})
    return [_result(ctx, out, [contents]), PackagingInfo(actions = [made])]

def mtree_spec_impl(ctx):
    """The `DefaultInfo` of `mtree_spec`, for a rule with `MTREE_SPEC_ATTRS`. Layouts also need `WORKER_TOOLCHAINS`."""
    return _mtree_spec_impl(ctx)[0]

MTREE_SPEC_ATTRS = WORKER_ATTRS | _STAMP_ATTRS | {
    "include_runfiles": attr.bool(
        doc = "Whether to list the runfiles of programs, under `<executable>.runfiles`.",
        default = True,
    ),
    "out": attr.output(doc = "The specification. `<name>.spec` if unset."),
    "srcs": attr.label_list(
        doc = "Files and trees, listed at their path in their repository, and layouts such as `pkg_files`, listed as mapped.",
        allow_files = True,
    ),
}

mtree_spec = rule(
    doc = "Lists targets as an mtree(5) specification, one complete entry a line.",
    implementation = _mtree_spec_impl,
    attrs = MTREE_SPEC_ATTRS,
    toolchains = WORKER_TOOLCHAINS,
)

def _omits_modes(lines):
    defaults = {}
    for line in "\n".join(lines).replace("\\\n", " ").replace("\t", " ").splitlines():
        words = [word.partition("=") for word in line.split(" ") if word]
        if not words or words[0][0].startswith("#"):
            continue
        keywords = {name: value for name, _, value in words[1:]}
        if words[0][0] == "/set":
            defaults |= keywords
        elif words[0][0] == "/unset":
            defaults = {name: value for name, value in defaults.items() if name not in keywords and "all" not in keywords}
        else:
            keywords = defaults | keywords
            if keywords.get("type") == "file" and ("mode" not in keywords or "nochange" in keywords):
                return True
    return False

def _mtree_lines_impl(ctx):
    out = ctx.outputs.out
    text = expand_locations(ctx, "\n".join(["#mtree"] + ctx.attr.lines + [""]), ctx.attr.srcs)
    flags = _stamp_flags(ctx)
    template = ctx.actions.declare_file(ctx.label.name + ".unstamped") if flags else out
    ctx.actions.write(template, expand_variables(ctx, text, outs = [out], attribute_name = "mtree"))
    if flags:
        run_worker(
            ctx,
            mnemonic = "PkgMtree",
            action = "mtree_stamp",
            flags = flags | {"output": out, "template": template},
            inputs = [],
            outputs = [out],
        )

    # Bazel makes every generated file executable, so only a source's mode can differ between machines.
    has_sources = any([file.is_source for file in ctx.files.srcs])
    return [_result(ctx, out)] + ([OmitsModesInfo()] if has_sources and _omits_modes(ctx.attr.lines) else [])

mtree_lines = rule(
    doc = "Writes a specification that was given as a list of lines.",
    implementation = _mtree_lines_impl,
    attrs = WORKER_ATTRS | _STAMP_ATTRS | {
        "lines": attr.string_list(doc = "The lines, which may hold locations, Make variables and `{{KEY}}`."),
        "out": attr.output(doc = "The specification.", mandatory = True),
        "srcs": attr.label_list(doc = "Targets that `$(location ...)` and its relatives may name.", allow_files = True),
    },
    toolchains = WORKER_TOOLCHAINS,
)
