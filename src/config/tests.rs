//! Tests of settings, presets and machine files.

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::file::MachineFile;
use super::*;

/// Assembles a configuration from `KEY=VALUE` words.
fn assemble(machine: Option<&str>, settings: &str) -> Result<Config, String> {
    let pairs = settings
        .split_whitespace()
        .filter_map(|word| word.split_once('='));
    let overrides: Vec<_> = pairs
        .map(|(key, value)| (key.into(), value.into()))
        .collect();
    Config::assemble(machine.map(Path::new), &overrides).map_err(|error| error.to_string())
}

fn refusal(settings: &str) -> String {
    assemble(None, settings).unwrap_err()
}

fn from_file(source: &str) -> Result<Config, String> {
    let mut config = Config::default();
    MachineFile::parse("m.toml".into(), source)
        .and_then(|file| file.apply(&mut config))
        .map_err(|error| error.to_string())?;
    Ok(config)
}

#[test]
fn the_default_is_moores_caches_with_in_cache_logging_on_four_harts() {
    let default = assemble(None, "").unwrap();
    assert_eq!(default, Config::default());
    let moore_but = "harts=4 memory.size=1G log.mode=l1 tm.predictor=none";
    assert_eq!(assemble(Some("moore"), moore_but), Ok(default));
}

#[test]
fn moore_has_the_figures_of_his_table() {
    let moore = assemble(Some("moore"), "").unwrap();
    let cache = |size, ways, latency| CacheConfig {
        size,
        ways,
        latency,
    };
    assert_eq!(
        (moore.harts, moore.memory.size, moore.memory.latency),
        (32, 4 << 30, 80)
    );
    assert_eq!(
        (moore.l1, moore.l2),
        (cache(16 << 10, 4, 1), cache(4 << 20, 4, 12))
    );
    assert_eq!(
        (moore.directory.latency, moore.network.link_latency),
        (6, 14)
    );
    assert_eq!(
        (moore.log.mode, moore.log.buffer_entries),
        (LogMode::Buffer, 64)
    );
    assert_eq!(moore.tm.predictor, Predictor::LoadPc);
}

#[test]
fn every_design_runs_on_every_machine() {
    assert_eq!(DESIGNS.len(), find("design").unwrap().kind.names().len());
    for design in DESIGNS {
        for machine in MACHINES {
            let config = assemble(Some(machine.name), &format!("design={}", design.name));
            assert_eq!(config.unwrap().design.to_string(), design.name);
        }
    }
}

#[test]
fn the_last_override_wins_and_only_the_result_must_be_possible() {
    let config = assemble(None, "harts=2 l1.size=8M l2.size=8M harts=9").unwrap();
    assert_eq!((config.harts, config.l1.size), (9, 8 << 20));
}

#[test]
fn sizes_take_units_in_any_usual_spelling() {
    for text in [
        "32768", "32_768", "0x8000", "32K", "32k", "32KB", "32KiB", " 32 KiB", "0.03125M",
    ] {
        let mut config = Config::default();
        config.set("l1.size", text).unwrap();
        assert_eq!(config.l1.size, 32768, "{text}");
    }
}

#[test]
fn counts_take_underscores_and_exponents() {
    for text in ["2500000", "2_500_000", "2.5e6"] {
        let config = assemble(None, &format!("max_cycles={text}")).unwrap();
        assert_eq!(config.max_cycles, Some(2_500_000), "{text}");
    }
}

#[test]
fn numbers_that_are_ambiguous_inexact_or_too_large_are_refused() {
    let counts = [
        "",
        "-1",
        "1.000",
        "1,000",
        "1M",
        "1e30",
        "18446744073709551616",
    ];
    for text in counts {
        assert!(refusal(&format!("seed={text}")).starts_with("seed cannot be"));
    }
    for text in ["K", "16Q", "16KK", "1.0001K", "99999999999999G", "16é"] {
        assert!(refusal(&format!("l1.size={text}")).starts_with("l1.size cannot be"));
    }
}

#[test]
fn a_value_out_of_range_is_told_the_range() {
    assert_eq!(
        refusal("harts=129"),
        "harts cannot be `129`; it takes a number from 1 to 128"
    );
    assert!(refusal("log.granularity=12").ends_with("a power of two from 4 to 64"));
    assert!(refusal("memory.size=8193K").ends_with("a multiple of 4K from 8M to 64G"));
    assert!(refusal("max_cycles=0").ends_with("a number from 1 up, or none"));
}

#[test]
fn a_field_assigned_directly_is_checked_too() {
    let mut config = Config::default();
    config.l1.ways = 0;
    assert!(
        config
            .validate()
            .unwrap_err()
            .to_string()
            .starts_with("l1.ways cannot be `0`")
    );
}

#[test]
fn unknown_keys_values_and_machines_suggest_the_nearest() {
    assert!(refusal("l1.sze=1K").contains("did you mean `l1.size`?"));
    assert!(refusal("timeslice=5000").contains("did you mean `kernel.timeslice`?"));
    assert!(refusal("tm.predictor=load_pc").contains("did you mean `load-pc`?"));
    assert!(
        assemble(Some("more"), "")
            .unwrap_err()
            .contains("did you mean `moore`?")
    );
    assert!(!refusal("colour=red").contains("did you mean"));
}

#[test]
fn an_impossible_cache_says_why_and_what_would_work() {
    assert_eq!(
        refusal("l1.size=24K"),
        "impossible cache: l1.size=24K with l1.ways=4 and 64-byte lines makes 96 sets, which is \
         not a power of two; l1.size=16K, l1.size=32K or l1.ways=3 would work"
    );
    assert!(
        refusal("l1.size=128")
            .ends_with("one set of 256 bytes; l1.size=256 or l1.ways=2 would work")
    );
    assert!(refusal("l2.size=8K").contains("set l2.size to 16K or more"));
    assert!(refusal("cache.line_size=16 log.granularity=32").contains("16 or less"));
}

#[test]
fn the_statistics_of_a_configuration_rebuild_it() {
    let settings = "seed=18446744073709551615 check=true l1.ways=8 tm.manager=none max_cycles=9";
    for config in [
        Config::default(),
        assemble(Some("moore"), settings).unwrap(),
    ] {
        let (json, mut rebuilt) = (config.to_json(), assemble(None, "max_cycles=5").unwrap());
        for setting in SETTINGS {
            let value = setting
                .key
                .split('.')
                .fold(&json, |group, part| &group[part]);
            rebuilt
                .set(setting.key, value.to_string().trim_matches('"'))
                .unwrap();
        }
        assert_eq!(rebuilt, config);
    }
}

#[test]
fn tables_dotted_keys_and_quoted_keys_mean_the_same() {
    let expected = assemble(None, "harts=8 check=true l1.size=32K").unwrap();
    for l1 in [
        "[l1]\nsize = '32K'",
        "l1.size = 32_768",
        "\"l1.size\" = \"32K\"",
        "l1 = { size = 0x8000 }",
    ] {
        let source = format!("harts = 8 # comment\ncheck = true\n{l1}");
        assert_eq!(from_file(&source).as_ref(), Ok(&expected), "{l1}");
    }
}

#[test]
fn errors_in_a_file_give_its_name_and_line() {
    let starts = [
        (
            "harts = 8\n\n[l1]\nsze = 1",
            "m.toml:4: unknown setting `l1.sze`; did you mean `l1.size`?",
        ),
        ("\nharts = [1, 2]", "m.toml:2: harts cannot be `[1, 2]`"),
        ("seed = 0\nmode = 1\nharts = 0", "m.toml:2: mode cannot be"),
        ("harts = 8\nl1.size = 32K", "m.toml:2: "),
        (
            "l1.ways = 2\n'l1.ways' = 8",
            "m.toml:2: l1.ways is set on line 1 too",
        ),
    ];
    for (source, start) in starts {
        let error = from_file(source).unwrap_err();
        assert!(error.starts_with(start), "{error}");
    }
}

#[test]
fn the_manual_has_every_row_of_the_table() {
    let manual = include_str!("../../docs/settings.md");
    let (manual, _) = manual.split_once("\n## Machines").unwrap();
    let documented = manual.lines().filter(|line| line.starts_with("| `"));
    let rows = SETTINGS.iter().map(|setting| {
        let Setting {
            key,
            default,
            kind,
            about,
            ..
        } = setting;
        format!("| `{key}` | `{default}` | {kind} | {about} |")
    });
    let rows = rows.collect::<Vec<_>>().join("\n");
    let documented = documented.collect::<Vec<_>>().join("\n");
    assert!(documented == rows, "docs/settings.md should have:\n{rows}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_cure_for_a_cache_shape_works(
        lines in 1..5000_u64,
        odd in 0..2_u64,
        ways in 1..=1024_u64,
    ) {
        let shape = format!("l2.size=16M l1.size={} l1.ways={ways}", lines * 64 + odd);
        if let Err(error) = assemble(None, &shape) {
            let (_, cures) = error.split_once(';').unwrap();
            let cures: Vec<_> = cures.split([' ', ',']).filter(|word| word.contains('=')).collect();
            prop_assert!(!cures.is_empty(), "{error}");
            for cure in cures {
                prop_assert!(assemble(None, &format!("{shape} {cure}")).is_ok(), "{error}");
            }
        }
    }
}
