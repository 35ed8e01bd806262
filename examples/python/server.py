"""Prints a file of its runfiles."""

import os

with open(os.environ["GREETING"], encoding="utf-8") as greeting:
    print(greeting.read(), end="")
