#!/usr/bin/env bash
# Runs the C tests and the C example against the Windows DLL in the ZIP, under Wine.
set -euo pipefail
root=$(realpath "$(dirname "$0")/..")
mkdir -p "$root/build/wine"
cd "$root/build/wine"
export WINEPREFIX=$PWD/prefix WINEDEBUG=-all LC_ALL=C.UTF-8

version=$(sed -n 's/^version=//p' "$root/qgis_plugin/metadata.txt")
python3 -m zipfile --extract "$root/dist/ndgis-$version.zip" unzipped
cp unzipped/ndgis/native/windows-x86_64/ndgis.dll .
x86_64-w64-mingw32-gcc -shared "$root/tests/c/bcryptprimitives.c" -o bcryptprimitives.dll -ladvapi32
for source in tests/c/api.c examples/town.c; do
  x86_64-w64-mingw32-gcc -Wall -Werror "-I$root/include" "$root/$source" ndgis.dll -o test.exe
  wine test.exe 'model.ndgis'
done
