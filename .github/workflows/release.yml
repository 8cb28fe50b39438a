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
          - { name: linux-x86_64, runner: ubuntu-24.04 }
          - { name: linux-aarch64, runner: ubuntu-24.04-arm }
          - { name: macos-arm64, runner: macos-15 }
          - { name: macos-x86_64, runner: macos-15-intel }
          - { name: windows-x86_64, runner: windows-2025 }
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
          find "$GITHUB_WORKSPACE/dist" -name '*.whl' -size +45M -exec echo "::warning::{} is over 45 MB" \;
      - name: Build and try the program
        env:
          NAME: ${{ matrix.name }}
        run: |
          install="cargo install --locked --path . --root program --target-dir program/target"
          if [ "$RUNNER_OS" = Linux ]; then
            # The program, too, is to run with an older C library than the runner's.
            docker run --rm -v "$PWD:/source" -w /source rust:1.95-bullseye sh -c "$install && chown -R $(id -u) program"
          else
            rustup toolchain install 1.95 --profile minimal
            RUSTUP_TOOLCHAIN=1.95 $install
          fi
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
    # One platform that fails holds back no other.
    if: ${{ !cancelled() }}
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
