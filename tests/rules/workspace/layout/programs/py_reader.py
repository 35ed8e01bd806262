"""Prints the runfiles that its arguments name."""
import sys

from layout.programs.greeting import show
from python.runfiles import runfiles

for name in sys.argv[1:]:
    show.show(runfiles.Create().Rlocation(name))
