//! The `rvtm` command.

fn main() {}
