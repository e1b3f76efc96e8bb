//! The programs in `tests/guest` whose own directives say how to run them and what to expect.

use crate::support::guest_tests_pass;

macro_rules! areas {
    ($($name:ident: $path:literal,)*) => {
        pub const AREAS: &[&str] = &[$(concat!("tests/guest/", $path)),*];
        $(
            #[test]
            fn $name() {
                guest_tests_pass(&[concat!("tests/guest/", $path)]);
            }
        )*
    };
}

areas! {
    assembler: "assembler",
    board: "board",
    cores: "cores",
    designs: "designs",
    gnu_tm: "itm",
    handlers: "handlers",
    injection: "explore/always_abort.c",
    interrupts: "interrupts",
    kernel: "kernel",
    libc: "libc/system.c",
    managers: "managers",
    nesting: "nesting",
    paging: "paging",
    porting: "porting",
    regions: "cli/probe.c",
    software_log: "software_log",
    suspension: "suspension",
    tm_api: "tm_api",
    transactions: "transactions",
    unrestricted: "unrestricted",
    virtualization: "virtualization",
}

#[test]
#[ignore = "checking XTM's copies of 8 MiB takes a minute"]
fn paging_at_length() {
    guest_tests_pass(&["tests/guest/paging", "--ignored"]);
}
