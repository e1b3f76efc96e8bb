//! The conformance suite, under every design.

use std::fs;

use crate::support::{guest_tests_pass, repo};

const SUITE: &str = "tests/conformance";

#[test]
fn every_design_conforms() {
    guest_tests_pass(&[SUITE, "--designs", "all"]);
}

#[test]
fn the_readme_names_only_tests_that_exist() {
    let suite = repo(SUITE);
    let readme = fs::read_to_string(suite.join("README.md")).unwrap();
    let (_, pitfalls) = readme
        .split_once("## Where HTM simulators go wrong")
        .unwrap();
    let quoted = pitfalls.split('`').skip(1).step_by(2);
    let paths = Vec::from_iter(quoted.filter(|text| text.contains('/')));
    assert!(!paths.is_empty());
    for path in paths {
        assert!(suite.join(path).exists(), "{path}");
    }
}
