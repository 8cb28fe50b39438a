# On a tag, builds a wheel and a program for each platform, tries both, and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x86_64, runner: ubuntu-22.04 }
          - { name: linux-aarch64, runner: ubuntu-22.04-arm }
          - { name: macos-arm64, runner: macos-15 }
          - { name: macos-x86_64, runner: macos-15-intel }
          - { name: windows-x86_64, runner: windows-2022 }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: "1.95"
          # On Linux it is built in a container, for the older C library of that standard.
          manylinux: "2_28"
          args: --release --out dist
      - name: Try the wheel
        run: |
          python -m pip install dist/*.whl
          cd "$RUNNER_TEMP"
          python -c "import bydegree; print(bydegree.Session().sql('SELECT * FROM totals'))"
          bydegree run
          python -c "import glob, os, sys; sys.exit(os.path.getsize(glob.glob(sys.argv[1])[0]) > 45e6)" "$GITHUB_WORKSPACE/dist/*.whl"
      - name: Build and try the program
        env:
          NAME: ${{ matrix.name }}
        run: |
          rustup toolchain install 1.95 --profile minimal
          cargo +1.95 install --locked --path . --root program --target-dir program/target
          program/bin/bydegree run
          cp LICENSE program/bin
          tar -czf "bydegree-$NAME.tar.gz" -C program/bin .
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: |
            dist/*.whl
            bydegree-*.tar.gz

  draft:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: actions/download-artifact@v4
        with:
          path: built
          merge-multiple: true
      - name: Gather the dependencies' licences
        run: |
          rustup toolchain install 1.95 --profile minimal
          python -m pip install license-expression==30.4.4
          RUSTUP_TOOLCHAIN=1.95 python .ci/licences.py --notices built/NOTICES.txt
      - name: Make the draft
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes built/dist/*.whl built/*.tar.gz built/NOTICES.txt
