#!/bin/sh
exec gzip -n "$@"
