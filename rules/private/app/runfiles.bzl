"""The layout of `pkg_app` that keeps a program's runfiles as Bazel has them."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load(":exclude.bzl", "parents_of")
load(":launcher.bzl", "launcher_script")
load(":origins.bzl", "DEPENDENCIES", "REST", "RUNTIME", "interpreter_name")
load(":program.bzl", "environment_of", "holds_js_binary", "starts_in_workspace")

# One name for every program, so that equal dependencies give equal layers. worker/plan/layout/apps.ts knows it too.
ROOT = "app.runfiles"

# It holds the program when a script has taken its place.
_BEHIND = "libexec"

def _way_between(directory, path):
    up, down = [[part for part in text.split("/") if part] for text in (directory, path)]
    shared = 0
    for here, there in zip(up, down):
        if here != there:
            break
        shared += 1
    return "/".join([".."] * (len(up) - shared) + down[shared:]) or "."

def link(layout, path, target):
    """Adds a relative symlink. Both paths start at the application's directory."""
    layout.links[path] = _way_between(paths.dirname(path), target)

def _script(ctx, name, **settings):
    file = ctx.actions.declare_file("{}.{}".format(ctx.label.name, name))
    ctx.actions.write(file, launcher_script(runfiles = ROOT, **settings), is_executable = True)
    return file

def _add_aliases(layout, app, homes):
    """A file that is at several paths is stored at one. Another repository's keeps its own, which no program's name is part of."""
    for path, file in app.aliases.items():
        own = file.short_path.removeprefix("../")
        if file not in homes:
            homes[file] = own if own != file.short_path and own not in app.files and own not in app.aliases else path
            layout.files[app.layer_of(file)][ROOT + "/" + homes[file]] = file
        if homes[file] != path:
            link(layout, ROOT + "/" + path, ROOT + "/" + homes[file])

def _add_empty_files(layout, app, kept):
    """Python's `__init__.py` files. One that outlived its package would hide the system's copy of it."""
    used = parents_of(kept if app.left_out else [])
    for path in app.empty_paths:
        if path in app.files or (app.left_out and "/" in path and path.rpartition("/")[0] not in used):
            continue
        is_own = "/" not in path or path.startswith(app.own_directories)
        layer = RUNTIME if app.is_in_runtime(path) else REST if is_own else DEPENDENCIES
        layout.files[layer][ROOT + "/" + path] = app.empty_file

def runfiles_layout(ctx, app):
    """Places a program and its runfiles.

    Args:
      ctx: The context of `pkg_app`.
      app: What app.bzl has gathered.

    Returns:
      A struct. `files` has a dict for each layer. That, `programs`, `scripts` and `links` are keyed by the path in the directory.
    """
    layout = struct(files = {RUNTIME: {}, DEPENDENCIES: {}, REST: {}}, programs = {}, scripts = {}, links = {}, commands = {})
    program = app.executable
    homes = {file: path for path, file in app.files.items()}
    for path, file in app.files.items():
        if file != program:
            layout.files[app.layer_of(file)][ROOT + "/" + path] = file
    _add_aliases(layout, app, homes)
    _add_empty_files(layout, app, homes.values())
    if app.repo_mapping:
        layout.files[REST][ROOT + "/_repo_mapping"] = app.repo_mapping

    # Bazel 7 also shows other repositories below the main one, and `$(rootpath)` leads there.
    if not hasattr(program, "is_symlink"):
        for repository in {path.partition("/")[0]: None for path in homes.values() if "/" in path}:
            if repository != ctx.workspace_name:
                link(layout, "{}/{}/external/{}".format(ROOT, ctx.workspace_name, repository), ROOT + "/" + repository)

    python = None
    for path, file in app.interpreters.items():
        if file not in homes:
            layout.links[ROOT + "/" + path] = ctx.attr.interpreter or "/usr/bin/" + interpreter_name(file)
        elif interpreter_name(file) == "python3" and (not python or file.basename == "python3"):
            python = ROOT + "/" + path

    env = environment_of(ctx.attr.src, app.files, ctx.workspace_name) | {name: [value] for name, value in ctx.attr.env.items()}
    if app.language == "js" or holds_js_binary(app.files):
        env.setdefault("BAZEL_BINDIR", ["."])

    # rules_python's launcher asks the system for python3, also when it brings its own.
    if python:
        link(layout, _BEHIND + "/python3", python)
    name = program.basename
    place = name
    if env or python:
        place = _BEHIND + "/" + name
        start_in = starts_in_workspace(ctx.attr.src, app.files, ctx.workspace_name) and ctx.workspace_name
        layout.scripts[name] = _script(ctx, "launcher", way = ".", directory = app.directory, program = place, env = env, tools = python and _BEHIND, start_in = start_in)
    for path in (name, place):
        if path + ".runfiles" != ROOT and (homes or app.repo_mapping):
            link(layout, path + ".runfiles", ROOT)

    # A program finds the build's libraries by its own path among the runfiles.
    inside = homes.get(program) and ROOT + "/" + homes[program]
    if inside and "/_solib_" in "\n".join(app.files):
        layout.programs[inside] = program
        link(layout, place, inside)
    else:
        layout.programs[place] = program
        if inside:
            link(layout, inside, place)

    if app.command:
        way = _way_between(paths.dirname(app.command), app.directory)
        layout.commands[app.command] = _script(ctx, "command", way = way, directory = app.directory, program = name)
    return layout
