#!/usr/bin/env bash
# Installs what a task needs and lacks, on Debian or Ubuntu.
# usage: tools/setup.sh run | package | wheel | test | bench | cross | wine | debootstrap
set -euo pipefail
cd "$(dirname "$0")/.."

task=$1
packages=(build-essential qgis python3-qgis qgis-providers fonts-dejavu-core python3-markdown)
case $task in
test) packages+=(python3-venv valgrind xvfb xauth) ;;
package) packages=(python3-markdown) ;;
wheel) packages=(python3-venv python3-markdown) ;;
bench) packages+=(libcgal-dev libsfcgal-dev) ;;
cross) packages=(build-essential python3-venv rustc-web cargo-web rust-web-src gcc-mingw-w64-x86-64) ;;
wine) packages=(wine wine64) ;;
debootstrap) packages=(debootstrap) ;;
esac

missing=()
for package in "${packages[@]}"; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ]; then
  as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

# Makes build/$1, apart from the system's packages, with those in tools/requirements-$1.txt.
own_venv() {
  cmp -s "tools/requirements-$1.txt" "build/$1/requirements.txt" || {
    /usr/bin/python3 -m venv "$(realpath -m "build/$1")" &&
      "build/$1/bin/pip" install --quiet -r "tools/requirements-$1.txt" &&
      cp "tools/requirements-$1.txt" "build/$1/requirements.txt"
  }
}

case $task in wheel | test) own_venv hatchling ;; esac
[ "$task" = test ] || exit 0

for tool in fmt:rustfmt clippy:clippy; do
  cargo "${tool%:*}" --version >/dev/null 2>&1 || rustup component add "${tool#*:}"
done

# QGIS is built for the system's Python, which need not be the first on PATH.
if ! cmp -s tools/requirements.txt build/venv/requirements.txt; then
  /usr/bin/python3 -m venv --system-site-packages "$(realpath -m build/venv)"
  # QGIS's and GDAL's modules are compiled against the system's NumPy, so its major version must stay.
  numpy=$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__[0])')
  build/venv/bin/pip install --quiet -r tools/requirements.txt "numpy==$numpy.*"
  cp tools/requirements.txt build/venv/requirements.txt
fi

# These need a later NumPy than QGIS has.
own_venv geopandas || echo "GeoPandas and Dask are not to be had, so their tests will be skipped"

# An old release that users still have, for the test that reads IFC with it.
[ -d build/ifcopenshell-0.8.1 ] ||
  build/venv/bin/pip install --quiet --no-deps --target build/ifcopenshell-0.8.1 'ifcopenshell==0.8.1.*' ||
  echo "IfcOpenShell 0.8.1 is not to be had for this Python, so its test will be skipped"

# Khronos's validator, for the test that exports glTF.
[ -d build/gltf/node_modules/gltf-validator ] ||
  npm install --silent --prefix build/gltf gltf-validator ||
  echo "The glTF validator needs npm, so its test will be skipped"
