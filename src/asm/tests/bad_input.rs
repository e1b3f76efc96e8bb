//! Files as editors save them, and files that are wrong.

use super::{build, text_of};

const CLEAN: &str =
    "# é\n_start: li a0, 42\n  xbegin t0\n  csrr a1, tmcount\n  fadd.d f0, f1, f2, rtz\n";

#[track_caller]
fn assert_refused(source: &str, parts: &[&str]) {
    let error = build(source.as_bytes(), &[]).unwrap_err().to_string();
    for part in parts {
        assert!(error.contains(part), "no {part:?} in:\n{error}");
    }
}

#[test]
fn the_way_a_file_is_saved_does_not_change_its_program() {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{CLEAN}");
    let variants: [Vec<u8>; 8] = [
        CLEAN.replace('\n', "\r\n").into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        CLEAN.chars().map(|letter| letter as u8).collect(),
        CLEAN.to_uppercase().replace("_START", "_start").into(),
        CLEAN.trim_end().into(),
        CLEAN.replace(' ', "\t").into(),
    ];
    let code = |source: &[u8]| text_of(&build(source, &[]).unwrap());
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(code(variant), code(CLEAN.as_bytes()), "variant {index}");
    }
}

#[test]
fn an_error_gives_file_line_column_and_the_nearest_mnemonic() {
    assert_refused(
        "nop\n  xbegn a0\n",
        &["a.s:2:3: error", "did you mean `xbegin`?"],
    );
    assert_refused(".wrod 1", &["a.s:1:1", "`.word`"]);
    assert_refused("addi a0, a0, 4096", &["a.s:1:14", "from -2048 to 2047"]);
    assert_refused("loop: j lop", &["a.s:1:9", "`lop`", "`loop`"]);
    assert_refused("spawn work", &[".include \"rvtm.inc\""]);
}

#[test]
fn an_error_in_a_macro_names_its_use() {
    assert_refused(".macro m\nadd a0\n.endm\nm\n", &["a.s:2:", "a.s:4:1: note"]);
}

#[test]
fn runaways_are_refused_at_a_stated_limit() {
    assert_refused(".macro m\nm\n.endm\nm", &["more than 256 deep"]);
    assert_refused(".include \"a.s\"", &["more than 32 deep"]);
    assert_refused(".rept 1000000000\nnop\n.endr", &["4,000,000 statements"]);
    assert_refused(
        &format!(".word {}1", "(".repeat(100_000)),
        &["more than 100 deep"],
    );
    assert_refused(".zero 0x7fffffffffff", &["limit"]);
}

#[test]
fn what_is_left_open_or_undefined_is_refused() {
    for source in [
        ".macro m\nnop",
        ".if 1\nnop",
        ".rept 2\nnop",
        ".ascii \"open",
        ".word 1 / 0",
        "A = B\nB = A\n.word A",
        "a: a: nop\na: nop",
        "j 1f",
    ] {
        assert_refused(source, &["a.s:", "error: "]);
    }
    assert_refused("", &["no instructions"]);
}

#[test]
fn a_damaged_source_never_panics() {
    let source = include_bytes!("../../../guest/examples/conflict.s");
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for _ in 0..300 {
        let mut damaged = source.to_vec();
        for _ in 0..3 {
            damaged[random.usize(..source.len())] =
                random.choice(*b"\"\\(),:.%-90 \n\0\xff").unwrap();
        }
        refused += u32::from(build(&damaged, &[]).is_err());
    }
    assert!((1..300).contains(&refused));
}
