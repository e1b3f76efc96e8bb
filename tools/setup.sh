#!/bin/sh
# Installs the tools that the tests and benchmarks use, if any is missing. Running rvtm needs none.
set -eu

packages="gcc libc6-dev gcc-riscv64-linux-gnu g++-riscv64-linux-gnu libc6-dev-riscv64-cross
    qemu-user qemu-system-misc device-tree-compiler opensbi bsdutils gdb-multiarch tmux time"

if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or a relative. Tests need the equivalents of:" $packages >&2
    exit 0
fi

missing=
for package in $packages; do
    dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
echo "Installing$missing"
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $missing
