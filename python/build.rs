//! Makes the library smaller, where the linker can.

use std::process::Command;

/// Keeps one copy of functions and texts that repeat. Rust's own linker can, and GNU ld cannot.
const FOLDING: &str = "link-arg=-Wl,--icf=all,-O2";

/// Whether an empty library links with that flag, by the compiler, linker and flags of this build.
fn links() -> Option<bool> {
    let variable = |name| std::env::var(name).ok();
    let folder = variable("OUT_DIR")?;
    let source = format!("{folder}/empty.rs");
    std::fs::write(&source, "").ok()?;
    let mut compiler = Command::new(variable("RUSTC")?);
    compiler.args([
        &source,
        "--crate-type=cdylib",
        "--out-dir",
        &folder,
        "--target",
        &variable("TARGET")?,
        "-C",
        FOLDING,
    ]);
    compiler.args(variable("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    compiler.args(variable("CARGO_ENCODED_RUSTFLAGS")?.split_terminator('\x1f'));
    Some(compiler.output().ok()?.status.success())
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") && links() == Some(true) {
        println!("cargo::rustc-{FOLDING}");
    }
}
