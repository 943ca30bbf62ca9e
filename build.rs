//! Writes `include/ndgis.h` from `src/ffi`.

use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let root = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?);
    let header = cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file(root.join("cbindgen.toml"))?)
        .with_src(root.join("src/ffi/mod.rs"))
        .generate();
    match header {
        // The file is touched only when it changes, so a read-only checkout builds too.
        Ok(header) => _ = header.write_to_file(root.join("include/ndgis.h")),
        // A syntax error is better explained by the compiler, which runs next.
        Err(cause) => println!("cargo::warning=the C header was not written: {cause}"),
    }
    Ok(())
}
