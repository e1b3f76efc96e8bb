//! Builds small ELF files for tests, with GNU binutils.

use std::fs;
use std::process::Command;

/// Links assembly `source` by the cross compiler with `flags`, and no library.
pub fn build(source: &str, flags: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("a.s"),
        format!(".globl _start\n{source}\n"),
    )
    .unwrap();
    let output = Command::new("riscv64-linux-gnu-gcc")
        .args(["-nostdlib", "a.s", "-o", "a.out"])
        .args(flags)
        .current_dir(&folder)
        .output()
        .expect("the cross compiler, which `make test` installs");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    fs::read(folder.path().join("a.out")).unwrap()
}
