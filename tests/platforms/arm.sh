#!/usr/bin/env bash
# Builds the package for 64-bit ARM Linux, and tests it under qemu. Arguments go to pytest.
platform=arm
source "$(dirname "$0")/common.sh"
need_packages qemu-user g++-aarch64-linux-gnu

root=$work/root
site=$root/usr/lib/python3/dist-packages
if [ ! -e "$root/usr/bin/python3.11" ]; then
  # With lists of its own, apt fetches for ARM and leaves the system as it is.
  mkdir -p "$work"/apt/{lists,archives}/partial
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$work/apt"
    -o Dir::State::status=/dev/null -o Dir::Cache="$work/apt" -o Debug::NoLocking=1)
  "${apt[@]}" update
  "${apt[@]}" install -y --download-only --no-install-recommends python3.11 libpython3.11-dev libstdc++6
  for package in "$work"/apt/archives/*.deb; do dpkg -x "$package" "$root"; done
fi
install_wheels "$site" --platform=manylinux2014_aarch64 --platform=manylinux_2_{17,24,26,27,28}_aarch64
build_package "$site" .so -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_CXX_FLAGS="-idirafter $root/usr/include" \
  -DPython_INCLUDE_DIR="$root/usr/include/python3.11"

# Python takes this script for itself, so the processes that it starts are emulated too.
cat >"$root/usr/bin/python" <<END
#!/bin/sh
exec qemu-aarch64 -cpu cortex-a72 -L "$root" -0 "\$0" "$root/usr/bin/python3.11" "\$@"
END
chmod +x "$root/usr/bin/python"
emulated() { "$root/usr/bin/python" "$@"; }

compare_models
# Emulation is ten times as slow, so by default only what depends on the processor is tested.
if [ $# = 0 ]; then
  set -- tests/test_released.py tests/estimators/test_saved_models.py \
    tests/engine/{reading,forests,flow/test_sequence_models.py,input/test_midi_bytes.py} \
    "tests/engine/features/test_features.py::test_core_equals_plain_python["{0,1,2}"]"
fi
emulated -m pytest --quiet --numprocesses auto "$@"
