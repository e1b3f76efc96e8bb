//! Boosted and multithreaded cores, on Blake's machine with 64 threads.

use crate::managers::verify_on_blakes_machine;
use crate::support::{guest_tests_pass, rvtm};
use crate::workloads::total;

/// A test for each kind of core, with a statistic that shows that it has been at work.
macro_rules! cores {
    ($($name:ident: $setting:literal $sign:literal,)*) => {$(
        #[test]
        fn $name() {
            let manager = "--set tm.manager=bfgts-hw --set core.bandwidth_modifier=4";
            let all = verify_on_blakes_machine(&format!("{manager} --set {}", $setting));
            assert!(total(&all, $sign) > 0);
        }
    )*};
}

cores! {
    verify_boosting_one: "core.boost=one" "core.boosted_cycles",
    verify_boosting_in_clusters: "core.boost=cluster" "core.boosted_cycles",
    verify_boosting_near_threshold: "core.boost=ntc" "core.boosted_cycles",
    verify_with_two_threads_a_core: "core.threads=2" "core.throttled_cycles",
    verify_with_three_threads_a_core: "core.threads=3" "core.throttled_cycles",
    verify_with_eight_threads_a_core: "core.threads=8" "core.throttled_cycles",
}

#[test]
fn harts_that_share_an_l1_conform() {
    let suite = ["tests/conformance", "--designs", "logtm,logtm-se"];
    guest_tests_pass(&[&suite[..], &["--set", "core.boost=ntc"]].concat());
}

#[test]
fn impossible_cores_are_refused() {
    for (options, reason) in [
        ("--design tcc --set core.threads=2", "a shared L1 cannot"),
        ("--design rtm --set core.boost=ntc", "a shared L1 cannot"),
        ("--set core.boost=one --set core.frequency=2000", "no boost"),
    ] {
        let line = format!("run {options} bank");
        rvtm(line.split(' ')).exits(125).says(reason);
    }
}

#[test]
fn threads_that_share_four_lines_of_l1_do_not_starve_each_other_of_instructions() {
    let line = "run --harts 8 --set core.threads=8 --set l1.size=1K --set l2.size=2K \
                --set cache.line_size=256 --max-cycles 3e8 btree -- --size 50 --ops 80";
    rvtm(line.split_whitespace()).exits(0);
}
