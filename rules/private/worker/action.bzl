"""The one place that declares a worker action."""

load("//rules/private/toolchain:selection.bzl", "LOCAL_NODE_ATTRS", "NODE_TOOLCHAIN_TYPE", "worker_toolchain")

WORKER_TOOLCHAINS = [NODE_TOOLCHAIN_TYPE]

# They give an action that must stay on the host the host's Node.
WORKER_ATTRS = LOCAL_NODE_ATTRS

_EXECUTION_REQUIREMENTS = {
    "requires-worker-protocol": "proto",
    "supports-multiplex-sandboxing": "1",
    "supports-multiplex-workers": "1",
    "supports-worker-cancellation": "1",
    "supports-workers": "1",
    "worker-key-mnemonic": "PkgWorker",
}

# For an action that reads what Bazel's keys leave out. Its result is right only here, and only for these very files.
_LOCAL_REQUIREMENTS = _EXECUTION_REQUIREMENTS | {"no-cache": "1", "no-remote-exec": "1"}

# For one that does without such files where it cannot reach them.
_UNCACHED_REQUIREMENTS = _EXECUTION_REQUIREMENTS | {"no-cache": "1"}

_NOT_PLAIN = ("File", "list", "struct")

def lazy_lines(items, map_each):
    """A flag's value that Bazel computes only when the action runs. `readLines` in the worker gives its text.

    Args:
      items: A list or depset. Trees are left whole.
      map_each: A top-level function from an item to a line or a list of them. A line holds no tab or newline.

    Returns:
      A value for the `flags` of `run_worker`. The Files that it names do not become inputs.
    """
    return struct(lazy_items = items, map_each = map_each)

def _opening_lines(label, action):
    return ["--action=" + action, "--target=" + (str(label) if label.repo_name else str(label).lstrip("@"))]

def _files_in(value):
    if type(value) == "File":
        return [value]
    return [item for item in value if type(item) == "File"] if type(value) == "list" else []

def _flag_line(name, value, field = "path"):
    # Every value is JSON, because Bazel splits a flag file at newlines and expands a line that starts with `@`.
    if type(value) == "File":
        value = getattr(value, field)
    elif type(value) == "list":
        value = [getattr(item, field) if type(item) == "File" else item for item in value]
    return "--{}={}".format(name, json.encode(value))

def _flag_lines(request):
    label, action, flags = request
    return _opening_lines(label, action) + [_flag_line(name, value) for name, value in flags.items() if value != None and not hasattr(value, "lazy_items")]

def _flag_file(ctx, action, flags):
    """Returns the Args of a flag file, and the Files that it names."""

    # The lines wait until the action is asked for, as most that a packager declares never are. Path mapping needs that too.
    args = ctx.actions.args().add_all([(ctx.label, action, flags)], map_each = _flag_lines)
    files = []
    for name, value in [flag for flag in flags.items() if flag[1] and type(flag[1]) in _NOT_PLAIN]:
        if hasattr(value, "lazy_items"):
            args.add_joined(
                value.lazy_items,
                map_each = value.map_each,
                join_with = "\t",
                format_joined = "--" + name + "=lines:%s",
                expand_directories = False,
                omit_if_empty = False,
            )
        else:
            files += _files_in(value)
    args.set_param_file_format("multiline")
    args.use_param_file("@%s", use_always = True)
    return args, files

def runfiles_flags(ctx, action, flags):
    """The flag file of an action that runs in a runfiles directory.

    Args:
      ctx: The rule's context.
      action: As for `run_worker`.
      flags: As for `run_worker`, but a File becomes its `short_path`.

    Returns:
      The lines, and the Files that they name.
    """
    lines = [_flag_line(name, value, "short_path") for name, value in flags.items() if value != None]
    return _opening_lines(ctx.label, action) + lines, [file for value in flags.values() for file in _files_in(value)]

def _with_files(inputs, files):
    if not files:
        return inputs
    return depset(files, transitive = [inputs]) if type(inputs) == "depset" else inputs + files

def _tool_path(tool):
    return (tool if type(tool) == "File" else tool.executable).short_path

def run_worker(ctx, mnemonic, action, flags, inputs, outputs, tools = [], progress_message = None, unused_inputs_list = None, reads_disk = False, cache = True):
    """Declares an action that the worker carries out.

    Args:
      ctx: The context of a rule that has WORKER_TOOLCHAINS.
      mnemonic: The action's mnemonic.
      action: The name of a file in worker/actions.
      flags: A dict of the action's flags. None is left out. A File, alone or in a list, becomes its path and,
        unless it is an output, an input. The dict must not change afterwards.
      inputs: A list or depset of further inputs.
      outputs: A list of the Files that the action writes.
      tools: A list of the programs that the action starts, as Files or FilesToRunProviders.
      progress_message: What Bazel shows while the action runs.
      unused_inputs_list: An output in which the action lists the inputs that it did not need.
      reads_disk: Whether the result depends on the links, modes or times of inputs. It then stays on this machine.
      cache: Whether other machines may reuse the result.
    """
    toolchain = worker_toolchain(ctx, local = reads_disk)
    flag_file, named_files = _flag_file(ctx, action, flags)
    ctx.actions.run(
        mnemonic = mnemonic,
        progress_message = progress_message or "Writing %{output}",
        executable = toolchain.node,
        arguments = [ctx.actions.args().add(toolchain.entry_point), flag_file],
        inputs = _with_files(inputs, [file for file in named_files if file not in outputs]),
        outputs = outputs,
        tools = [toolchain.files] + tools,
        unused_inputs_list = unused_inputs_list,
        toolchain = NODE_TOOLCHAIN_TYPE,
        execution_requirements = _LOCAL_REQUIREMENTS if reads_disk else (_EXECUTION_REQUIREMENTS if cache else _UNCACHED_REQUIREMENTS),
        # Bazel restarts a worker whose tools differ from the last request's. The environment is part of a worker's
        # key, so naming the tools there gives each set a process of its own. Only users' tools need a PATH.
        env = {"PKG_WORKER_TOOLS": ":".join([_tool_path(tool) for tool in tools])} if tools else {},
        use_default_shell_env = bool(tools),
    )
