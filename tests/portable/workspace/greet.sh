#!/bin/sh
cat "$0.runfiles/_main/greeting.txt"
