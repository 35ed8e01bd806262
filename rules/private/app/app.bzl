"""The rule behind the `pkg_app` macro."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("//rules:providers.bzl", "PackageFilegroupInfo", "PackageFilesInfo", "PackageSymlinkInfo")
load("//rules/private/mappings:attributes.bzl", "read_attributes")
load("//rules/private/mappings:content.bzl", "label_text", "program_of")
load("//rules/private/mappings:keys.bzl", "published")
load("//rules/private/mappings:roles.bzl", "with_role")
load("//rules/private/packagers:package.bzl", "PACKAGE_VARIABLES_ATTRS")
load("//rules/private/stamping:variables.bzl", "as_written", "has_status_keys", "substitute")
load(":exclude.bzl", "warn_of_idle_values", "without_lost_links")
load(":flat.bzl", "flat_layout")
load(":origins.bzl", "DEPENDENCIES", "ORIGIN_ATTRS", "REST", "RUNTIME", "interpreter_name", "is_stored", "repository_of", "runtime_prefixes", "selection", "selects")
load(":program.bzl", "imports_aspect", "language_of", "rule_aspect")
load(":runfiles.bzl", "runfiles_layout")

_PROGRAMS_OWN = ["capabilities", "runpath"]
_OWNER = ["gid", "group", "mtime", "uid", "user"]

def _clean(ctx, text, attribute):
    path = paths.normalize(substitute(ctx, text, attribute).lstrip("/"))
    if path == ".." or path.startswith("../"):
        fail("{} = {} leads outside the package".format(attribute, repr(text)))
    return "" if path == "." else path

def _runfile_path(ctx, short_path):
    return short_path[3:] if short_path.startswith("../") else ctx.workspace_name + "/" + short_path

def _named_path(ctx, path):
    """For a runfile that is no File. Bazel 7 spells those of other repositories as they lie below the main one."""
    is_legacy = path.startswith("external/") and not hasattr(ctx.info_file, "is_symlink")
    return path.removeprefix("external/") if is_legacy else _runfile_path(ctx, path)

def _executable_of(ctx):
    src = ctx.attr.src
    to_run = src[DefaultInfo].files_to_run
    executable = to_run and to_run.executable
    if ctx.attr.layout == "flat":
        return program_of(src[DefaultInfo]).executable
    if not executable or executable.is_directory:
        fail("`src` must be a program, but {} is none. A library needs layout = \"flat\"".format(label_text(src.label)))
    return executable

def _gather(ctx, directory, excluded):
    """What both layouts start from. Paths are those among the runfiles."""
    info = ctx.attr.src[DefaultInfo]
    runfiles = info.default_runfiles or ctx.runfiles()
    executable = _executable_of(ctx)
    listed = runfiles.files if executable else depset(transitive = [info.files, runfiles.files])
    aliases = {_named_path(ctx, link.path): link.target_file for link in runfiles.symlinks.to_list()}
    aliases |= {link.path: link.target_file for link in runfiles.root_symlinks.to_list()}
    files = {_runfile_path(ctx, file.short_path): file for file in listed.to_list()}

    # As in Bazel's own tree, a file wins over a symlink.
    aliases = {path: file for path, file in aliases.items() if path not in files}

    named = {file.short_path: None for file in ctx.files.runtime}
    interpreters = {path: file for path, file in files.items() if ("/bin/" in path or path.count("/") == 1) and interpreter_name(file) and file != executable}
    if ctx.attr.runtime:
        interpreters = {path: file for path, file in interpreters.items() if file.short_path in named}
    prefixes = () if ctx.attr.runtime else runtime_prefixes(interpreters.values(), ctx.attr.src.label)
    runfile_prefixes = tuple([_runfile_path(ctx, prefix) for prefix in prefixes])
    own = ("", ctx.attr.src.label.repo_name)

    def layer_of(file):
        path = file.short_path
        if path.startswith(prefixes) or path in named:
            return RUNTIME
        return REST if repository_of(file) in own and not is_stored(path) else DEPENDENCIES

    def is_kept(file):
        return file == executable or not (layer_of(file) in excluded.globs or (excluded.origins and selects(excluded, file)))

    if ctx.attr.exclude:
        warn_of_idle_values(ctx, excluded, files.values() + aliases.values())
    kept = files
    if excluded.origins or RUNTIME in excluded.globs or DEPENDENCIES in excluded.globs:
        kept, aliases = [{path: file for path, file in some.items() if is_kept(file)} for some in (files, aliases)]
        kept = without_lost_links(kept, files)
    empty_paths = [_named_path(ctx, path) for path in runfiles.empty_filenames.to_list()] if ctx.attr.layout != "flat" else []
    empty_file = None
    if empty_paths:
        empty_file = ctx.actions.declare_file(ctx.label.name + ".empty_runfile")
        ctx.actions.write(empty_file, "")
    return struct(
        aliases = aliases,
        command = _clean(ctx, ctx.attr.command, "command"),
        directory = directory,
        empty_file = empty_file,
        empty_paths = empty_paths,
        executable = executable,
        files = kept,
        interpreters = interpreters,
        is_in_runtime = lambda path: path.startswith(runfile_prefixes),
        language = language_of(ctx.attr.src, files),
        layer_of = layer_of,
        left_out = len(kept) < len(files),
        own_directories = tuple([(name or ctx.workspace_name) + "/" for name in own]),
        repo_mapping = getattr(info.files_to_run, "repo_mapping_manifest", None),
    )

def _check_command(ctx, app, layout):
    if ctx.attr.layout == "flat":
        fail("`command` cannot start a flat layout, which has no launcher")
    if not app.command or ctx.attr.command.endswith("/"):
        fail("command = {} must end in the command's own name".format(repr(ctx.attr.command)))
    taken = [paths.join(app.directory, path) for some in (layout.programs, layout.scripts, layout.links) for path in some]
    if app.command in taken or (app.directory + "/").startswith(app.command + "/"):
        fail("command = {} is the path of the program or its directory. Choose another".format(repr(ctx.attr.command)))

def _attribute_sets(ctx):
    """Those of the program, of the other files, of scripts and of links."""
    given = read_attributes(ctx, "content")
    mode = given["mode"] or "content"
    runs = mode.isdigit() and int(mode[-3:][0]) % 2 == 1
    program = given | {"mode": mode if runs else "0755"}

    # Only the program may be setuid.
    shared = {name: value for name, value in given.items() if name not in _PROGRAMS_OWN} | {"mode": mode[-3:] if mode.isdigit() else mode}
    owner = {name: value for name, value in given.items() if name in _OWNER}
    return program, shared, owner | {"mode": program["mode"][-3:]}, owner | {"mode": "0777"}

def _pkg_app_impl(ctx):
    is_flat = ctx.attr.layout == "flat"
    if is_flat and ctx.attr.env:
        fail("`env` cannot be set by a flat layout, which has no launcher. Set the variables where the program is deployed")
    directory = _clean(ctx, ctx.attr.directory or ("" if is_flat else "app"), "directory")
    excluded = selection(ctx, ctx.attr.exclude)
    app = _gather(ctx, directory, excluded)
    layout = (flat_layout if is_flat else runfiles_layout)(ctx, app)
    if ctx.attr.command:
        _check_command(ctx, app, layout)

    top = directory + "/" if directory else ""
    globs = [glob.removeprefix("./").lstrip("/").removeprefix(as_written(top)) for glob in excluded.globs if glob not in (RUNTIME, DEPENDENCIES)]
    role = {"depth": top.count("/")} | ({"flat": True} if is_flat else {})
    filtered = role | ({"exclude": globs} if globs else {})
    of_program, of_files, of_scripts, of_links = _attribute_sets(ctx)
    of_scripts = with_role(of_scripts | ({"stamp": True} if has_status_keys(directory) else {}), "app", layer = REST, **role)
    of_command = with_role(of_scripts, "app", layer = REST, command = True, **role)
    mappings = [(files, with_role(of_files, "app", layer = layer, **filtered)) for layer, files in layout.files.items()]
    mappings += [({path: file}, with_role(of_files, "app", layer = layer, **filtered)) for layer, path, file in getattr(layout, "rivals", [])]
    mappings += [(layout.programs, with_role(of_program, "app", layer = REST, program = True, **role)), (layout.scripts, of_scripts)]
    mappings = [({top + path: file for path, file in files.items()}, attributes) for files, attributes in mappings] + [(layout.commands, of_command)]
    of_links = with_role(of_links, "app", layer = REST, **filtered)
    return [
        PackageFilegroupInfo(
            pkg_dirs = [],
            pkg_files = [(published(PackageFilesInfo(dest_src_map = files, attributes = attributes)), ctx.label) for files, attributes in mappings if files],
            pkg_symlinks = [(published(PackageSymlinkInfo(destination = top + path, target = target, attributes = of_links)), ctx.label) for path, target in layout.links.items()],
        ),
        DefaultInfo(files = depset([file for files, _ in mappings for file in files.values()])),
    ]

pkg_app = rule(
    doc = "Lays out any program with all that it needs in a directory of its own.",
    implementation = _pkg_app_impl,
    attrs = PACKAGE_VARIABLES_ATTRS | ORIGIN_ATTRS | {
        "attributes": attr.string(
            doc = "From `pkg_attributes`, for all files. The mode defaults to `content`. `capabilities`, `runpath` and a setuid bit are for the program alone.",
            default = "{}",
        ),
        "command": attr.string(doc = "The path of a script that starts the program from anywhere, such as `usr/bin/server`."),
        "directory": attr.string(doc = "The directory that holds the program and its runfiles. It defaults to `app`, or to the top for a flat layout."),
        "env": attr.string_dict(doc = "Environment variables, in addition to the `env` of `src`."),
        "exclude": attr.string_list(doc = "What to leave out: globs, labels, repositories such as `@pypi`, `runtime` or `dependencies`."),
        "flat_src": attr.label(doc = "Set by the macro: `src` again, if its import roots are needed.", allow_files = True, aspects = [imports_aspect]),
        "interpreter": attr.string(doc = "The system's interpreter, if the runtime is excluded. It defaults to `python3`, `node` or `java` in `/usr/bin`."),
        "layout": attr.string(
            doc = "`runfiles` keeps the tree that Bazel runs the program in. `flat` puts Python's import roots or `node_modules` at the top.",
            default = "runfiles",
            values = ["runfiles", "flat"],
        ),
        "runtime": attr.label_list(doc = "The runtime's files, if it has no `bin/python3`, `bin/node`, `bin/java` or `bin/ruby` to be found by.", allow_files = True),
        "src": attr.label(doc = "Any executable target. A flat layout takes a library too.", mandatory = True, allow_files = True, aspects = [rule_aspect]),
    },
    provides = [PackageFilegroupInfo],
)
