#!/usr/bin/env bash
# Runs fuzz targets in turn, and stops at the first finding.
# usage: fuzz/run.sh SECONDS [TARGET...]
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=$1
shift
command -v cargo-fuzz >/dev/null || cargo install --locked cargo-fuzz
# The versions that the product is built with.
[ fuzz/Cargo.lock -nt Cargo.lock ] || cp Cargo.lock fuzz/

# `cargo fuzz list` knows only the targets that a manifest spells out, which here is none.
for target in ${*:-$(basename -s .rs fuzz/src/bin/*.rs)}; do
  mkdir -p "fuzz/corpus/$target"
  # No code under test is unsafe, so a sanitizer would only slow it down, and need nightly Rust.
  cargo fuzz run --sanitizer none --codegen-units 16 "$target" \
    "fuzz/corpus/$target" tests/data -- -dict=fuzz/words.dict -max_len=4096 -len_control=0 \
    -max_total_time="$seconds" -timeout=60 -rss_limit_mb=2000
done
