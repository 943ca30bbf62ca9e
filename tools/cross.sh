#!/usr/bin/env bash
# Builds a library for other machines into build/libraries, on Debian 12.
# usage: tools/cross.sh linux | windows
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_TARGET_DIR=target/cross-$1

case $1 in
linux)
  # Zig links against an older glibc than this machine has.
  [ -x build/zig/bin/cargo-zigbuild ] || {
    /usr/bin/python3 -m venv build/zig
    build/zig/bin/pip install --quiet 'cargo-zigbuild==0.20.*' 'ziglang==0.14.*'
  }
  target=x86_64-unknown-linux-gnu
  PATH=$PWD/build/zig/bin:$PATH cargo zigbuild --locked --release --lib --target $target.2.31
  library=$CARGO_TARGET_DIR/$target/release/libndgis.so
  newest=$(objdump -T "$library" | grep -oE 'GLIBC_[0-9.]+' | sort -V | tail -n 1)
  printf '%s\n' "$newest" GLIBC_2.31 | sort -VC || { echo "$library needs $newest" >&2; exit 1; }
  ;;
windows)
  # Debian's compiler comes with the source of the standard library, which is built on the way.
  target=x86_64-pc-windows-gnu
  RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 /usr/bin/cargo build --locked --release --lib \
    -Zbuild-std=std,panic_unwind --target $target
  library=$CARGO_TARGET_DIR/$target/release/ndgis.dll
  ;;
esac
install -D -t "build/libraries/$1-x86_64" "$library"
