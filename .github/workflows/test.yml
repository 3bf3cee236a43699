name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: rustup component add clippy rustfmt
      - run: make test

  crate:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      # These machines have no OpenCL driver.
      - run: cargo test --locked --no-default-features -- --skip opencl --skip device

  c:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-latest, shell: bash }
          - { os: windows-latest, shell: "msys2 {0}" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: ${{ matrix.shell }}
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'Windows'
        uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          install: make
          pacboy: "gcc:p rust:p cmake:p ninja:p"
      - run: make install LAPACK=no PREFIX="$PWD/prefix"
      - run: |
          cmake -S tests/installed -B build/installed -DCMAKE_PREFIX_PATH="$PWD/prefix"
          cmake --build build/installed
          PATH=$PWD/prefix/bin:$PATH build/installed/shared
          build/installed/static

  packages:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: r-lib/actions/setup-r@v2
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Choose the oldest Rust that the crate allows
        run: rustup default "$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)"
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - run: R CMD INSTALL bindings/r && Rscript tests/installed/mixed.R
      - run: python -m pip install ./bindings/python && python -c 'import iidglm'
