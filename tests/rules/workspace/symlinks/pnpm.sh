#!/bin/sh
# Lays out node_modules in the directory $1 as pnpm does: `app` finds `dep` only from its real path.
set -e
mkdir -p "$1"
cd "$1"
mkdir -p .bin .pnpm/app@1/node_modules/app .pnpm/dep@2/node_modules/dep
echo 'console.log(require("dep"))' > .pnpm/app@1/node_modules/app/index.js
echo 'module.exports = "dep 2"' > .pnpm/dep@2/node_modules/dep/index.js
ln -s ../../dep@2/node_modules/dep .pnpm/app@1/node_modules/dep
ln -s .pnpm/app@1/node_modules/app app
ln -s ../app/index.js .bin/app
