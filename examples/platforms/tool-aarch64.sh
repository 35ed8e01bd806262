#!/bin/sh
echo "built for ARM64"
