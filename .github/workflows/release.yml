# Publishes the plugin ZIP with libraries for all three systems, a plugins.xml for QGIS, and wheels.
# With the repository variable PLUGIN_EMAIL, also the ZIP for the official plugin repository.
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
    env:
      # As in the wheels' tags, in tools/wheel.py.
      MACOSX_DEPLOYMENT_TARGET: "11.0"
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
      - run: /usr/bin/python3 -m tools.wheel build/libraries
      - if: vars.PLUGIN_EMAIL != ''
        run: make package-qpip EMAIL="$PLUGIN_EMAIL" TRACKER="$HOME_PAGE/issues" REPOSITORY="$HOME_PAGE"
        env:
          PLUGIN_EMAIL: ${{ vars.PLUGIN_EMAIL }}
          HOME_PAGE: ${{ github.server_url }}/${{ github.repository }}
      - run: gh release create "$GITHUB_REF_NAME" dist/* --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
