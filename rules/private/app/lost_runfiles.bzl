"""Finds the programs that are packed without the runfiles that they need."""

load("//rules/private/mappings:content.bzl", "content_groups", "label_text", "program_of", "runfiles_link_targets")

_BareProgramsInfo = provider(doc = "The programs that a layout has without their runfiles.", fields = ["programs"])

def needed_runfiles(info):
    """The runfiles that a program cannot do without.

    Args:
      info: The program's `DefaultInfo`.

    Returns:
      A list of Files.
    """
    executable = program_of(info).executable
    if not executable or not info.default_runfiles:
        return []
    files = [file for file in info.default_runfiles.files.to_list() + runfiles_link_targets(info.default_runfiles) if file != executable]

    # An sh_binary is a copy of its script, whereas a launcher starts its one file.
    outputs = info.files.to_list()
    own = [file for file in files if file in outputs]
    is_copy = len(own) == 1 and own[0].extension not in ("jar", "js", "py")
    return [file for file in files if file != own[0]] if is_copy else files

def lost_runfiles_text(label, files):
    """The warning for a program that lacks some of its `needed_runfiles`."""
    others = " and {} more of its runfiles".format(len(files) - 1) if len(files) > 1 else ", which is among its runfiles"
    return "{} is packed without {}{}; use pkg_app, or set omit_runfiles = True if that is meant".format(label_text(label), files[0].short_path, others)

def _programs_among(targets):
    return [(target.label, target[DefaultInfo]) for target in targets if program_of(target[DefaultInfo]).executable]

def _bare_programs_impl(_, ctx):
    if ctx.rule.kind == "pkg_filegroup":
        return [_BareProgramsInfo(programs = _laid_out(ctx.rule.attr.srcs))]
    if ctx.rule.kind == "pkg_files" and not getattr(ctx.rule.attr, "include_runfiles", False):
        return [_BareProgramsInfo(programs = _programs_among(ctx.rule.attr.srcs))]
    return []

def _laid_out(targets):
    return [program for target in targets if _BareProgramsInfo in target for program in target[_BareProgramsInfo].programs]

bare_programs_aspect = aspect(implementation = _bare_programs_impl, attr_aspects = ["srcs"])

def _warning_of(label, info):
    files = needed_runfiles(info)
    return [lost_runfiles_text(label, files)] if files else []

def lost_runfiles_warnings(ctx):
    """The `warnings` of `run_packager` for a rule with `omit_runfiles`, whose `srcs` have `bare_programs_aspect`.

    Args:
      ctx: The rule's context.

    Returns:
      A list.
    """
    if ctx.attr.omit_runfiles:
        return []
    plain = [] if ctx.attr.include_runfiles else [target for target in ctx.attr.srcs if not content_groups(target)]
    return [(_warning_of, label, info) for label, info in _programs_among(plain + ctx.attr.files.keys()) + _laid_out(ctx.attr.srcs)]
