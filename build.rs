//! Writes `include/ndgis.h` from `src/ffi`.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

/// The modules that export functions, in the order that a newcomer needs them. Each is a section
/// of the header, with the module's opening line as its title.
const SECTIONS: &[&str] = &[
    "status",
    "geometries",
    "table",
    "repair",
    "coverage",
    "solid_files",
    "solid_validation",
    "solid_repair",
    "faces",
    "construct",
    "terrain",
    "levels",
    "varioscale",
    "model",
    "extract",
    "drawing",
    "transform",
    "overlay",
    "analyse",
    "builder",
    "map",
];

/// What cbindgen puts around the functions.
const OPENING: &str = "extern \"C\" {\n#endif // __cplusplus\n\n";
const CLOSING: &str = "\n\n#ifdef __cplusplus\n}";
/// The line of cbindgen.toml that the titles follow.
const CONTENTS: &str =
    "// Constants and types come first. The functions follow, in these sections:\n";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let root = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?);
    let bindings = cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file(root.join("cbindgen.toml"))?)
        .with_src(root.join("src/ffi/mod.rs"))
        .generate();
    let mut plain = Vec::new();
    match bindings {
        Ok(bindings) => bindings.write(&mut plain),
        // A syntax error is better explained by the compiler, which runs next.
        Err(cause) => {
            println!("cargo::warning=the C header was not written: {cause}");
            return Ok(());
        }
    }
    let plain = String::from_utf8(plain)?.replace("\r\n", "\n");
    let header = in_sections(&plain, &root.join("src/ffi"))?;
    // The file is touched only when it changes, so a read-only checkout builds too.
    let path = root.join("include/ndgis.h");
    if !fs::read_to_string(&path).is_ok_and(|old| old == header) {
        fs::create_dir_all(root.join("include"))?;
        fs::write(path, header)?;
    }
    Ok(())
}

/// Groups the functions under a banner for each module, and lists the banners at the top.
fn in_sections(header: &str, modules: &Path) -> Result<String, Box<dyn Error>> {
    let split = |text, mark| {
        str::split_once(text, mark).ok_or_else(|| format!("the C header lacks {mark:?}"))
    };
    let (preamble, rest) = split(header, CONTENTS)?;
    let (types, rest) = split(rest, OPENING)?;
    let (functions, end) = split(rest, CLOSING)?;

    let mut left: Vec<&str> = functions.split("\n\n").collect();
    let (mut contents, mut blocks) = (String::new(), Vec::new());
    for (number, module) in (1..).zip(SECTIONS) {
        let source = fs::read_to_string(modules.join(format!("{module}.rs")))?;
        let title = source.lines().next().and_then(|line| line.strip_prefix("//! "));
        let title = title.ok_or_else(|| format!("src/ffi/{module}.rs has no opening line"))?;
        let (title, rule) = (title.trim_end_matches('.'), "=".repeat(97));
        contents += &format!("// {number:>4}. {title}\n");
        blocks.push(format!("// {rule}\n// {number}. {title}\n// {rule}"));
        let is_own = |one: &mut &str| source.contains(&format!("fn {}(", function_name(one)));
        blocks.extend(left.extract_if(.., is_own).map(String::from));
    }
    if let Some(stray) = left.first() {
        return Err(format!("add the module of {} to SECTIONS", function_name(stray)).into());
    }
    Ok([preamble, CONTENTS, &contents, types, OPENING, &blocks.join("\n\n"), CLOSING, end].concat())
}

/// The name in a declaration, which may follow a comment.
fn function_name(declaration: &str) -> &str {
    let mut code = declaration.lines().filter(|line| !line.starts_with("//"));
    let head = code.find_map(|line| line.split_once('(')).unwrap_or_default().0;
    head.rsplit([' ', '*']).next().unwrap_or(head)
}
