#!/usr/bin/env bash
# Builds the package with MinGW, and tests it under Wine. Arguments go to pytest.
platform=windows
source "$(dirname "$0")/common.sh"
need_packages wine wine64 g++-mingw-w64-x86-64-posix

python=$work/python
site=$python/Lib/site-packages
if [ ! -e "$python/python.exe" ]; then
  conda=$(command -v micromamba mamba conda | head -1) ||
    { echo "Python for Windows comes from conda-forge: install micromamba or conda" >&2; exit 1; }
  CONDA_SUBDIR=win-64 "$conda" create --quiet --yes --prefix "$python" \
    --override-channels --channel conda-forge python=3.11
fi
# pip reads the conditions on dependencies for the host, so those of Windows are named here.
install_wheels "$site" --platform win_amd64 colorama tzdata
build_package "$site" .pyd -DCMAKE_SYSTEM_NAME=Windows \
  -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix -DCMAKE_CXX_FLAGS=-DMS_WIN64 \
  -DCMAKE_MODULE_LINKER_FLAGS=-static -DPython_INCLUDE_DIR="$python/include" \
  -DPython_LIBRARY="$python/libs/python311.lib"

cp tests/platforms/wine_clock.py "$site/sitecustomize.py"

# NumPy needs functions that Wine's own C library lacks.
# Wine's debugger would keep the pipes of a crashed Verovio open.
export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=d"
export WINEPATH="Z:$python/Library/bin" LC_ALL=C.UTF-8
if [ ! -d "$WINEPREFIX" ]; then winecfg -v win10; fi

# Python under Wine cannot start with its streams redirected to files, but it can with pipes.
emulated() { : | wine "$python/python.exe" "$@" 2>&1 | cat; }

compare_models
emulated -m pytest --quiet --color=no -o faulthandler_timeout=600 --numprocesses auto "$@"
