#!/bin/sh
# Actions get an empty environment, so this finds the Node on the shell's default PATH.
exec node "$@"
