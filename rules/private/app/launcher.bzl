"""The shell scripts that start a program with its environment, wherever the package is unpacked."""

load("@bazel_skylib//lib:shell.bzl", "shell")
load("//rules/private/stamping:variables.bzl", "as_doubled")

# It starts no process unless it was reached through a link. Where /bin leads into /usr, the way up from a command may
# miss the directory, so the path from the root comes second.
_SCRIPT = """\
#!/bin/sh
case $0 in */*) pkg_path=$0 ;; *) pkg_path=./$0 ;; esac
while [ -h "$pkg_path" ]; do
  pkg_link=$(readlink "$pkg_path") || exit 126
  case $pkg_link in /*) pkg_path=$pkg_link ;; *) pkg_path=${{pkg_path%/*}}/$pkg_link ;; esac
done
pkg_path=${{pkg_path%/*}}/{way}
[ -e "$pkg_path"/{program} ] || pkg_path={directory}
pkg_path=$(CDPATH='' cd -P -- "$pkg_path" && pwd) || exit 126
unset RUNFILES_MANIFEST_FILE RUNFILES_MANIFEST_ONLY JAVA_RUNFILES TEST_SRCDIR
export RUNFILES_DIR="$pkg_path"/{runfiles}
{settings}exec {through}"$pkg_path"/{program} "$@"
"""

# A caller has these without meaning them for this program. A name such as DB_PATH is an ordinary setting.
_SEARCH_PATHS = ["CLASSPATH", "DYLD_LIBRARY_PATH", "GEM_PATH", "LD_LIBRARY_PATH", "MANPATH", "NODE_PATH", "PATH", "PYTHONPATH"]

def _word(text):
    return shell.quote(as_doubled(text))

def _is_shell_name(name):
    return name.replace("_", "a").isalnum() and not name[0].isdigit()

def _value(pieces):
    return "".join([_word(piece) if type(piece) == "string" else '"$RUNFILES_DIR"/' + _word(piece.runfile) for piece in pieces])

def _setting(name, pieces):
    line = "export {}={}\n".format(name, _value(pieces))
    return line if name in _SEARCH_PATHS else '[ -n "${{{}+set}}" ] || {}'.format(name, line)

def launcher_script(way, directory, program, runfiles, env = {}, tools = None, start_in = None):
    """The text of a script that replaces itself with a program, so that signals and the exit status pass.

    Args:
      way: The path from the script's directory to the application's.
      directory: The application's directory in the package.
      program: The program's path in that directory.
      runfiles: The path of its runfiles there.
      env: From a variable's name to the pieces of its value: text, or a struct with the path of a `runfile`.
      tools: A directory there to add to the end of `PATH`.
      start_in: A directory among the runfiles to change to.

    Returns:
      The text, with `{{KEY}}` for each status key.
    """
    settings = [_setting(name, pieces) for name, pieces in env.items() if _is_shell_name(name)]
    if tools:
        settings.append('export PATH="$PATH:$pkg_path"/{}\n'.format(_word(tools)))
    if start_in:
        settings.append('cd "$RUNFILES_DIR"/{} || exit 126\n'.format(_word(start_in)))
    others = [_value([name + "="] + pieces) + " " for name, pieces in env.items() if not _is_shell_name(name)]
    return _SCRIPT.format(
        way = _word(way),
        directory = _word("/" + directory),
        program = _word(program),
        runfiles = _word(runfiles),
        settings = "".join(settings),
        through = "".join(["env "] + others) if others else "",
    )
