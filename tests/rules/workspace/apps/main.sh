#!/bin/sh
if [ "$1" = wait ]; then
  trap 'echo stopped; exit 7' TERM
  echo waiting
  while :; do sleep 0.05; done
fi
cat "$0.runfiles/_main/apps/data.txt"
printf '%s\n' "$GREETING" "$PWD" "$@"
