//! Decides whether the translator is built, and tells Cargo of the folders that `src/guest.rs` embeds.

use std::env;

fn main() {
    let is_x86 = env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "x86_64");
    let is_set = |name| env::var_os(name).is_some();
    println!("cargo::rustc-check-cfg=cfg(translator)");
    if is_x86 && is_set("CARGO_CFG_UNIX") && is_set("CARGO_FEATURE_JIT") {
        println!("cargo::rustc-cfg=translator");
    }

    for folder in [
        "guest/include",
        "guest/lib",
        "guest/workloads",
        "kernel-stub",
    ] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
