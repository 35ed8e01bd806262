#!/bin/sh
# Copies its input, after carrying out the commands in it. That lets a test stop an action at a known point.
input=$(mktemp)
cat >"$input"
commands=$(tar -xOf "$input")
cat "$input"
rm "$input"
eval "$commands"
