#!/usr/bin/env bash
# Runs the plugin's tests on the QGIS of another Debian suite, in a root of its own.
# usage: tools/in_debian.sh SUITE VERSION [PYTEST_ARGUMENT ...]   as root
# VERSION is the QGIS that the suite must have. ROOT names the folder of the root, and APT_OPTIONS
# are for its `apt-get update`. MODULE names a Python module to run in place of pytest.
set -euo pipefail
project=$(realpath "$(dirname "$0")/..")
suite=$1 version=$2
shift 2
root=${ROOT:-$project/build/debian-$suite}

if [ ! -e "$root/ready" ]; then
  [ -e "$root/etc/debian_version" ] || debootstrap --variant=minbase "$suite" "$root"
  chroot "$root" apt-get ${APT_OPTIONS:-} update -qq
  DEBIAN_FRONTEND=noninteractive chroot "$root" apt-get install -y -qq --no-install-recommends \
    gcc libc6-dev git valgrind xvfb xauth qgis python3-qgis qgis-providers fonts-dejavu-core \
    libgl1-mesa-dri python3-markdown >/dev/null
  touch "$root/ready"
fi
found=$(chroot "$root" dpkg-query -W -f '${Version}' qgis)
[[ $found == "$version".* ]] || { echo "Debian $suite has QGIS $found, not $version" >&2; exit 1; }

if ! cmp -s "$project/tools/requirements.txt" "$root/opt/requirements.txt"; then
  # QGIS's and GDAL's modules are compiled against the root's own Python and NumPy.
  read -r python numpy < <(chroot "$root" /usr/bin/python3 -c \
    'import numpy, sysconfig; print(sysconfig.get_python_version(), numpy.__version__)')
  "$project/build/venv/bin/pip" install --quiet --upgrade --target "$root/opt/python" \
    --python-version "$python" --only-binary :all: -r "$project/tools/requirements.txt" \
    "numpy==${numpy%.*}.*" --platform manylinux_2_31_x86_64 --platform manylinux_2_28_x86_64 \
    --platform manylinux2014_x86_64
  cp "$project/tools/requirements.txt" "$root/opt/"
fi

# The mounts are private to this command, and end with it.
export project root
exec unshare --mount bash -euc '
  mkdir -p "$root/src/ndgis" "$root/src/shared"
  mount --bind "$project" "$root/src/ndgis"
  [ ! -d "$project/../shared" ] || mount --bind "$project/../shared" "$root/src/shared"
  mount --rbind /dev "$root/dev"
  mount -t proc proc "$root/proc"
  chroot "$root" env --chdir=/src/ndgis PATH=/usr/bin:/bin PYTHONPATH=/opt/python LC_ALL=C.UTF-8 \
    python3 -m "${MODULE:-pytest}" "$@"
' - "$@"
