//! `src/guest.rs` embeds whole folders, and Cargo would not otherwise notice a new file in one.

fn main() {
    for folder in [
        "guest/include",
        "guest/lib",
        "guest/workloads",
        "kernel-stub",
    ] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
