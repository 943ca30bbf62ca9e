#!/usr/bin/env bash
# Runs the plugin's tests on QGIS 3.40, in a Debian 13 root. Deprecation warnings fail.
# usage: tools/debian13.sh [PYTEST_ARGUMENT ...]   as root; ROOT13 names the folder of that root
set -euo pipefail
project=$(realpath "$(dirname "$0")/..")
root=${ROOT13:-$project/build/debian13}

if [ ! -e "$root/ready" ]; then
  [ -e "$root/etc/debian_version" ] || debootstrap --variant=minbase trixie "$root"
  chroot "$root" apt-get update -qq
  DEBIAN_FRONTEND=noninteractive chroot "$root" apt-get install -y -qq --no-install-recommends \
    gcc libc6-dev valgrind xvfb xauth qgis python3-qgis qgis-providers fonts-dejavu-core >/dev/null
  touch "$root/ready"
fi
if ! cmp -s "$project/tools/requirements.txt" "$root/opt/requirements.txt"; then
  "$project/build/venv/bin/pip" install --quiet --upgrade --target "$root/opt/python" \
    --python-version 3.13 --only-binary :all: -r "$project/tools/requirements.txt" 'numpy==2.2.*' \
    --platform manylinux_2_31_x86_64 --platform manylinux_2_28_x86_64 --platform manylinux2014_x86_64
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
    python3 -m pytest "$@"
' - "$@"
