//! Makes the library smaller, where the linker can.

fn main() {
    // Rust's own linker, which is the default on this platform alone, can keep one copy of functions and texts that repeat.
    if std::env::var("TARGET").is_ok_and(|target| target == "x86_64-unknown-linux-gnu") {
        println!("cargo::rustc-link-arg=-Wl,--icf=all,-O2");
    }
}
