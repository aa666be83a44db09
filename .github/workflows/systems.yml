# Builds and tests on all three systems. Untried: it has passed actionlint, and has never run.
name: systems
on: [push, pull_request]
permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD" && .ci/run

  macos:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: >
          brew install ninja pkgconf tbb fmt nlohmann-json googletest google-benchmark opencl-headers
          opencl-clhpp-headers ffmpeg libde265 x265 pytest
      - run: >
          cmake --preset release -DWAVETILE_DEVICE_TESTS=OFF -DWAVETILE_GSTREAMER=OFF -DWAVETILE_INSTALL=OFF
          -DCMAKE_PREFIX_PATH="$(brew --prefix opencl-clhpp-headers)"
          -DCMAKE_CXX_FLAGS="-isystem $(brew --prefix opencl-headers)/include"
      - run: cmake --build --preset release
      - run: |
          ln -s "$(brew --prefix)/bin/dec265" "$(brew --prefix)/bin/libde265-dec265"
          ctest --preset release --parallel 3

  windows-build:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git
      - uses: actions/checkout@v4
      - run: scripts/check-windows
      - uses: actions/upload-artifact@v4
        with:
          name: windows
          path: |
            build/windows/bin
            build/windows/lib/wavetile

  windows:
    needs: windows-build
    runs-on: windows-latest
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: windows
      - name: The tests that call no other program
        run: |
          for tests in api hm table; do "bin/${tests}_tests.exe"; done
          bin/dsp_tests.exe --gtest_filter='-Ssim*'
          bin/core_tests.exe --gtest_filter='Scheduling*:Workout*'
      - name: An encode into an MP4, and out of it
        run: |
          head -c 460800 /dev/urandom > noise_320x240_25.yuv
          bin/wavetile.exe noise_320x240_25.yuv "日本 語.mp4"
          bin/wavetile.exe "日本 語.mp4" out.hevc --Crop=160:120:0:0
          bin/check-stream.exe out.hevc
