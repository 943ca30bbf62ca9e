# Publishes the plugin ZIP with libraries for all three systems, and a plugins.xml for QGIS.
name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: write

jobs:
  library:
    strategy:
      matrix:
        include:
          - { os: windows-latest, target: x86_64-pc-windows-msvc, folder: windows-x86_64, file: ndgis.dll }
          - { os: macos-latest, target: aarch64-apple-darwin, folder: macos-aarch64, file: libndgis.dylib }
          - { os: macos-latest, target: x86_64-apple-darwin, folder: macos-x86_64, file: libndgis.dylib }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup target add ${{ matrix.target }}
      - run: cargo test --locked
      - run: cargo build --locked --release --lib --target ${{ matrix.target }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.folder }}
          path: target/${{ matrix.target }}/release/${{ matrix.file }}

  publish:
    needs: library
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: make test
      - run: tools/cross.sh linux
      - uses: actions/download-artifact@v4
        with:
          path: build/libraries
      - run: /usr/bin/python3 -m tools.package zip-all "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/download/$GITHUB_REF_NAME"
      - run: gh release create "$GITHUB_REF_NAME" dist/* --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
