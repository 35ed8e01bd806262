/**
 * A command that becomes the program at `path` in site-packages. No search path leads from `bin` to there, since the
 * way holds Python's version. Installers put the interpreter into the first line.
 */
export function launcherOf(path: string): string {
  return `#!python
import os
import signal
import sys

for directory in sys.path + [os.path.dirname(sys.path[0])]:
    program = os.path.join(directory, ${JSON.stringify(path)})
    if os.path.isfile(program):
        # Python ignores these two, and the program would inherit that.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        os.execv(program, sys.argv)
sys.exit(${JSON.stringify(`${path} is not installed for this Python`)})
`;
}
