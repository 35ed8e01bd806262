"""Declares the manifest that tells the worker what goes into a package. docs/manifest.md has the format.

Analysis mostly notes one small record for each of `srcs`. Bazel turns the records into lines when the
action runs, so depsets of files and runfiles are not flattened during analysis.
"""

load("//rules/private/packagers:plain_dests.bzl", "plain_placement", "remapped", "stripped_dest")
load("//rules/private/stamping:variables.bzl", "has_status_keys")
load("//rules/private/worker:action.bzl", "lazy_lines")
load(":content.bzl", "attributes_of", "content_groups", "label_text", "mapped_files", "program_of", "runfiles_by_path", "runfiles_link_targets", "split_archive_attributes")
load(":keys.bzl", "marked_group")
load(":roles.bzl", "manifest_attributes", "role_of")

_HEADER = json.encode({"version": 1})
_EXECUTABLE = {"mode": "0755"}

def write_manifest(ctx, srcs, strip_prefix = "", remap_paths = {}, include_runfiles = False, entries = [], name = None, for_run = False, layouts = []):
    """Declares a manifest. Its file is written only if something asks for it.

    Args:
      ctx: The rule's context.
      srcs: Targets: layouts are used as mapped, and others placed as the next three arguments say.
        An item of `content_groups` stands for a layout.
      strip_prefix: As on pkg_tar.
      remap_paths: As on pkg_tar.
      include_runfiles: As on pkg_tar.
      entries: Results of `manifest_entry`, which follow `srcs`.
      layouts: Further values of `PackageFilegroupInfo`, which no target provides.
      name: The file's name, `<target>.manifest` by default.
      for_run: Whether the manifest is read under `bazel run`, where mapped files lie at their `short_path`.

    Returns:
      A struct: `file`; `lines`, the same as a flag of `run_worker`; `inputs`, a depset of the Files that it names;
      `has_keys`, true if the worker has keys to fill; `marks_links`, a flag; `needs_scripts`, the label of a
      layout in it that needs maintainer scripts, or None; `asks_for_source_modes`; and `reads_disk`, which is also true if it leaves a file's mode open.
    """
    placement = plain_placement(ctx.label.package, strip_prefix, remap_paths)
    records = [(_ready_lines, [_HEADER])]
    modes = []
    needs_scripts = None
    has_keys = any([has_status_keys(entry.dest + (entry.target or "")) for entry in entries])
    direct = [entry.src for entry in entries if entry.src]
    transitive = []
    leaves_modes_open = bool(direct)
    for target in srcs:
        info = target[DefaultInfo] if type(target) == "Target" else None
        if info:
            transitive.append(info.files)
        groups = [marked_group(group) for group in (content_groups(target) if info else [target])]
        if groups:
            files = mapped_files(groups)
            direct += files
            only_sources = info and all([file.is_source for file in files])
            for group in groups:
                _add_record(records, (_mapped_lines, group, for_run), only_sources)
            has_keys = has_keys or any([_has_keys(group) for group in groups])
            for mapping, origin in [pair for group in groups for pair in group.pkg_files]:
                attributes = attributes_of(mapping)
                modes += _modes_of(attributes)
                if role_of(attributes).get("kind") in ("account", "unit") or attributes.get("moved_from"):
                    needs_scripts = origin
            for mapping, origin in [pair for group in groups for pair in group.pkg_dirs]:
                if attributes_of(mapping).get("purge"):
                    needs_scripts = origin
            continue
        leaves_modes_open = True
        only_file = info.files_to_run and info.files_to_run.executable
        if only_file and only_file.is_source and only_file.owner == target.label and not only_file.is_directory:
            _add_record(records, (_source_lines, only_file, placement, target.label), True)
            continue
        program = program_of(info)
        records.append((_plain_lines, info.files, program, placement, target.label))
        runfiles = info.default_runfiles if include_runfiles else None
        if runfiles:
            records.append((_runfiles_lines, runfiles, ctx.workspace_name, info.files, program, placement, target.label))
            transitive.append(runfiles.files)
            direct += runfiles_link_targets(runfiles)
            if program.repo_mapping:
                direct.append(program.repo_mapping)
    records += [(_mapped_lines, group, for_run) for group in layouts]
    direct += mapped_files(layouts)
    has_keys = has_keys or any([_has_keys(group) for group in layouts])
    records += [(_entry_line, entry) for entry in entries]

    lines = ctx.actions.args()
    lines.set_param_file_format("multiline")
    lines.add_all(records, map_each = _expand, expand_directories = False)
    file = ctx.actions.declare_file(name or ctx.label.name + ".manifest")
    ctx.actions.write(file, lines)
    asks_for_source_modes = "source" in modes or "-" in modes
    return struct(
        file = file,
        lines = lazy_lines(records, _expand),
        inputs = depset(direct, transitive = transitive),
        has_keys = has_keys,
        marks_links = hasattr(file, "is_symlink") or None,
        needs_scripts = needs_scripts,
        asks_for_source_modes = asks_for_source_modes,
        reads_disk = asks_for_source_modes or leaves_modes_open or None in modes,
    )

def _add_record(records, record, names_only_sources):
    # Path mapping leaves the paths of sources alone, so their lines are made once here and not after each edit.
    if not names_only_sources:
        records.append(record)
    elif records[-1][0] == _ready_lines:
        records[-1][1].extend(_expand(record))
    else:
        records.append((_ready_lines, _expand(record)))

def _has_keys(group):
    texts = ["".join(info.dest_src_map) for info, _ in group.pkg_files] + ["".join(info.dirs) for info, _ in group.pkg_dirs]
    texts += [info.destination + str(info.target) for info, _ in group.pkg_symlinks]
    return has_status_keys("".join(texts)) or any([attributes_of(info).get("stamp") for info, _ in group.pkg_files])

def _modes_of(attributes):
    if "pkg_unpack" in attributes:
        return []
    pairs = attributes.get("modes")

    # The worker explains `modes` of any other shape.
    by_glob = [pair[-1] for pair in pairs if type(pair) in ("list", "tuple") and pair] if type(pairs) in ("list", "tuple") else []
    return [attributes.get("mode") or None] + by_glob

def manifest_entry(type, dest, origin, src = None, target = None):
    """An entry that a packager's own attributes declare.

    Args:
      type: `file`, `dir` or `symlink`. A `file` whose `src` is a tree artifact becomes a `tree`.
      dest: Its path in the package.
      origin: The Label to name in messages.
      src: A File. A `file` without one is empty.
      target: A symlink's text.

    Returns:
      A struct for `write_manifest`.
    """
    return struct(type = type, dest = dest, origin = origin, src = src, target = target)

def _expand(record):
    return record[0](*record[1:])

def _ready_lines(lines):
    return lines

def _line(type, dest, ending, key = None, value = None):
    source = ",\"%s\":%s" % (key, json.encode(value)) if key else ""
    return "{\"type\":\"%s\",\"dest\":%s%s%s" % (type, json.encode(dest), source, ending)

def _ending(origin, attributes = None):
    extra = ",\"attributes\":" + json.encode(manifest_attributes(attributes)) if attributes else ""
    return ",\"origin\":%s%s}" % (json.encode(label_text(origin)), extra)

def _file_line(dest, file, ending, keep_links = False, for_run = False):
    if not file:
        return _line("file", dest, ending)

    # Bazel 7 does not say whether a File is an unresolved symlink.
    is_link = getattr(file, "is_symlink", False)
    type = "tree" if file.is_directory else "symlink" if keep_links and is_link else "file"
    if is_link and not keep_links:
        ending = ",\"unresolved\":true" + ending
    return _line(type, dest, ending, "src", file.short_path if for_run else file.path)

def _file_lines(placed, ending, keep_links = False, for_run = False):
    """The lines of (dest, File) pairs. Bazel runs this after every edit, so an ordinary file costs no call of ours."""
    encode = json.encode
    return [
        _file_line(dest, file, ending, keep_links, for_run) if (
            for_run or not file or file.is_directory or getattr(file, "is_symlink", False)
        ) else "{\"type\":\"file\",\"dest\":%s,\"src\":%s%s" % (encode(dest), encode(file.path), ending)
        for dest, file in placed
    ]

def _entry_line(entry):
    dest = entry.dest.strip("/")
    ending = _ending(entry.origin)
    if entry.type == "file":
        return _file_line(dest, entry.src, ending)
    return _line(entry.type, dest, ending, "target" if entry.type == "symlink" else None, entry.target)

def _mapped_lines(group, for_run):
    lines = []
    for info, origin in group.pkg_dirs:
        ending = _ending(origin, attributes_of(info))
        lines += [_line("dir", dest.strip("/"), ending) for dest in info.dirs]
    for info, origin in group.pkg_files:
        selection, attributes = split_archive_attributes(attributes_of(info))
        ending = _ending(origin, attributes)
        if selection:
            ending = ",\"unpack\":" + json.encode(selection) + ending
            lines += [_line("tree", dest.strip("/"), ending, "src", file.short_path if for_run else file.path) for dest, file in info.dest_src_map.items()]
        else:
            lines += _file_lines([(dest.strip("/"), file) for dest, file in info.dest_src_map.items()], ending, for_run = for_run)
    for info, origin in group.pkg_symlinks:
        lines.append(_line("symlink", info.destination.strip("/"), _ending(origin, attributes_of(info)), "target", str(info.target)))
    return lines

def _program_lines(placed, program, origin):
    lines = _file_lines(placed, _ending(origin), keep_links = True)
    executable = program.executable
    for index in [index for index, pair in enumerate(placed) if pair[1] == executable] if executable else []:
        lines[index] = _file_line(placed[index][0], executable, _ending(origin, _EXECUTABLE), keep_links = True)
    return lines

def _remapped_all(placed, placement):
    return [(remapped(dest, placement), file) for dest, file in placed] if placement.remaps else placed

def _source_lines(file, placement, origin):
    return [_line("file", remapped(stripped_dest(file, placement), placement).strip("/"), _ending(origin), "src", file.path)]

def _plain_lines(files, program, placement, origin):
    placed = _remapped_all([(stripped_dest(file, placement), file) for file in files.to_list()], placement)
    return _program_lines([(dest if file.is_directory else dest.strip("/"), file) for dest, file in placed], program, origin)

def _runfiles_lines(runfiles, workspace_name, files, program, placement, origin):
    owners = [program.executable] if program.executable else files.to_list()
    root = (stripped_dest(owners[0], placement) if owners else "") + ".runfiles/"
    placed = [(root + path, file) for path, file in runfiles_by_path(runfiles, workspace_name)]
    lines = _program_lines(_remapped_all(placed, placement), program, origin)
    if program.repo_mapping:
        for dest in (stripped_dest(program.repo_mapping, placement), root + "_repo_mapping"):
            lines.append(_file_line(remapped(dest, placement).strip("/"), program.repo_mapping, _ending(origin)))
    return lines
