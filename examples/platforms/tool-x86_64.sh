#!/bin/sh
echo "built for x86-64"
