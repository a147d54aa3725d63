#!/bin/sh
# need.sh COMMAND:PACKAGE[,PACKAGE]...
# Makes sure that each command exists. As root on Debian it installs the packages, and elsewhere it names them.
set -eu

packages=""
for tool in "$@"; do
  command -v "${tool%%:*}" >/dev/null || packages="$packages $(echo "${tool##*:}" | tr , ' ')"
done
[ -n "$packages" ] || exit 0

if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
  echo "The tests need these installed first:$packages" >&2
  echo "On Debian: sudo apt-get install$packages" >&2
  exit 1
fi
echo "Installing$packages" >&2
apt-get update -qq >&2
# Unquoted, so that each package is an argument of its own.
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages >&2
