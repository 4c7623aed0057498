# What windows.sh and arm.sh share. They run on Debian 12 for x86-64, and keep all in build/.
set -euo pipefail
project=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=$project/build/$platform
models=$project/build/models
host_python=$project/.venv/bin/python
mkdir -p "$work" "$models"
# Under emulation, a process that compiles all its imports takes twice as long to start.
unset PYTHONDONTWRITEBYTECODE

# Installs those of the Debian packages that are missing.
need_packages() {
  if dpkg -s "$@" >/dev/null 2>&1; then return; fi
  local root=()
  if [ "$(id -u)" != 0 ]; then root=(sudo); fi
  "${root[@]}" apt-get update -qq
  "${root[@]}" apt-get install -y -qq "$@"
}

# Usage: install_wheels SITE_PACKAGES PIP_OPTION_OR_PACKAGE...
install_wheels() {
  local site=$1 needed
  shift
  if [ "$work/wheels" -nt "$project/pyproject.toml" ]; then return; fi
  mapfile -t needed < <("$host_python" "$project/tests/platforms/requirements.py")
  "$host_python" -m pip install --quiet --upgrade --no-compile --only-binary=:all: \
    --python-version 3.11 --target "$site" "${needed[@]}" "$@"
  touch "$work/wheels"
}

# Usage: build_package SITE_PACKAGES MODULE_SUFFIX CMAKE_OPTION...
build_package() {
  local site=$1 suffix=$2
  shift 2
  "$host_python" -m pip install --quiet cmake ninja pybind11
  export PATH=$project/.venv/bin:$PATH
  cmake -S "$project/extern" -B "$work/core" -G Ninja -DCMAKE_BUILD_TYPE=Release \
    -DSTYLERANK_WERROR=ON -Dpybind11_DIR="$("$host_python" -m pybind11 --cmakedir)" \
    -DPYBIND11_USE_CROSSCOMPILING=ON -DPYTHON_MODULE_EXTENSION="$suffix" \
    -DPYTHON_IS_DEBUG=OFF -DPYTHON_MODULE_DEBUG_POSTFIX= "$@" >/dev/null
  cmake --build "$work/core"
  rm -rf "$site/sklearn_stylerank" "$work/copy"
  mkdir "$work/copy"
  cp -r "$project/sklearn_stylerank" "$site"
  cp "$work/core/_core$suffix" "$site/sklearn_stylerank"
  cp -r "$project"/{tests,docs,README.md,conftest.py,pyproject.toml} "$work/copy"
  find "$work/copy" -name __pycache__ -prune -exec rm -r {} +
  cd "$work/copy"
}

# Each side saves a model, and scores with those that all platforms have saved so far.
compare_models() {
  local script=tests/platforms/same_scores.py
  "$host_python" $script save ../../models linux
  emulated $script save ../../models "$platform"
  emulated $script check ../../models
  "$host_python" $script check ../../models
}
