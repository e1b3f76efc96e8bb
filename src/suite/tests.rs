//! Directives, from their text to the tests that they ask for.

use std::path::Path;

use serde_json::json;

use super::condition::Condition;
use super::*;

fn expand_under(names: &[&'static str], source: &str) -> Result<Tests, Vec<Mistake>> {
    let designs = Designs {
        names: if names.is_empty() {
            vec!["logtm"]
        } else {
            names.to_vec()
        },
        are_chosen: !names.is_empty(),
    };
    expand(Path::new("d/t.c"), source, &Program::default(), &designs)
}

/// The tests of a file of these directives.
fn tests(directives: &[&str]) -> Vec<Test> {
    let source: String = directives
        .iter()
        .map(|line| format!("//@ {line}\n"))
        .collect();
    expand_under(&[], &source).unwrap().wanted
}

fn names(tests: &[Test]) -> Vec<String> {
    tests.iter().map(Test::name).collect()
}

#[test]
fn cases_add_to_the_common_directives_and_not_to_each_other() {
    let tests = tests(&["args: a", "case: x", "args: 'b c'", "case: y", "args: d"]);
    assert_eq!(names(&tests), ["d/t.c::x", "d/t.c::y"]);
    assert_eq!(tests[0].args, ["a", "b c"]);
    assert_eq!(tests[1].args, ["a", "d"]);
}

#[test]
fn designs_and_varied_values_multiply_where_their_brackets_allow() {
    let tests = tests(&[
        "designs: logtm-se, logtm",
        "vary[logtm]: harts = 1 2",
        "vary[!1]: args = '' 'x y'",
    ]);
    let expected = [
        "d/t.c [logtm, harts=1]",
        "d/t.c [logtm, harts=2]",
        "d/t.c [logtm, harts=2, x y]",
        "d/t.c [logtm-se]",
        "d/t.c [logtm-se, x y]",
    ];
    assert_eq!(names(&tests), expected);
    assert_eq!(tests[2].args, ["x", "y"]);
    assert_eq!(tests[2].settings[1], ("harts".into(), "2".into()));
}

#[test]
fn in_brackets_values_of_one_key_are_alternatives_and_all_else_must_hold() {
    for (scope, covered) in [
        ("l2", ".x..x."),
        ("l1 buffer", "x.xx.x"),
        ("logtm, log.mode=l1, l2", "xx...."),
        ("!l1 !l2", "..x..x"),
        ("suspension escapes", "...xxx"),
        ("!suspension, l2", ".x...."),
    ] {
        let marked = format!("args[{scope}]: x");
        let tests = tests(&[
            "designs: logtm logtm-se",
            "vary: log.mode = l1 l2 buffer",
            &marked,
        ]);
        let marks = tests
            .iter()
            .map(|test| test.args.first().map_or(".", |mark| mark));
        assert_eq!(marks.collect::<String>(), covered, "{scope}");
    }
}

#[test]
fn chosen_designs_replace_the_default_and_narrow_a_tests_own() {
    let source = "#@ case: any\n#@ case: own\n#@ designs: all\n#@ case: one\n#@ designs: logtm";
    let tests = expand_under(&["logtm-se"], source).unwrap();
    assert_eq!(
        names(&tests.wanted),
        ["d/t.c::any", "d/t.c::own [logtm-se]"]
    );
    assert_eq!(
        tests.wanted[0].settings,
        [("design".into(), "logtm-se".into())]
    );
}

#[test]
fn paths_start_at_the_tests_folder_and_built_in_names_stay() {
    let tests = tests(&[
        "case: files",
        "program: bank.elf",
        "machine: big.toml",
        "case: names",
        "program: bank",
        "machine: moore",
    ]);
    let paths = tests
        .iter()
        .flat_map(|test| [&test.program.path, test.machine.as_ref().unwrap()]);
    assert_eq!(
        Vec::from_iter(paths),
        ["d/bank.elf", "d/big.toml", "bank", "moore"]
    );
}

#[test]
fn other_comments_are_no_directives() {
    let source = "//@{\n// @param x: y\n// //@ status: 3\nputs(\"//@ status: 3\");\n//@}\n";
    let tests = expand_under(&[], source).unwrap().wanted;
    assert!(tests.len() == 1 && tests[0].expected.status.is_none());
}

#[test]
fn each_mistake_gets_its_line_and_a_cure() {
    let many = "//@ vary: args = 0 1 2 3 4 5 6 7 8 9\n".repeat(5);
    let deep = format!("//@ stat: cycles > {}1", "(".repeat(100_000));
    for (source, line, message) in [
        ("\n//@ stauts: 3", 2, "did you mean `status`?"),
        ("//@", 1, "there are case, helper"),
        ("//@ status 3", 1, "as in `status: 3`"),
        ("//@ status: 256", 1, "from 0 to 255"),
        ("//@ status: SIGSEV", 1, "`SIGSEGV`"),
        ("//@ stdout-has:", 1, "as in `stdout-has: text`"),
        ("//@ bare: no", 1, "takes no value"),
        ("// @ stat: cycles > 0", 1, "a line of its own"),
        ("exit(3); //@ status: 3", 1, "a line of its own"),
        ("/*@ status: 3 */", 1, "a line of its own"),
        ("//@ args: 'a", 1, "quote is not closed"),
        ("//@ env: A", 1, "NAME=VALUE"),
        ("//@ set: hart=2", 1, "`harts`"),
        ("//@ set: harts = 2", 1, "no spaces"),
        ("//@ set: design=logtm", 1, "`designs: logtm`"),
        ("//@ vary: harts = 1 0", 1, "cannot be `0`"),
        ("//@ vary: harts = 1 1", 1, "twice"),
        ("//@ vary: harts =", 1, "as in `vary"),
        (
            "//@ vary: harts = 1 2\n//@ set: harts=3",
            1,
            "sets harts again",
        ),
        ("//@ designs: logtn", 1, "`logtm`"),
        ("//@ needs: escape", 1, "`escapes`"),
        ("//@ stat: cycles = 1", 1, "compares nothing"),
        ("//@ stat: 2 > 1", 1, "names no statistic"),
        ("//@ stat: 1 < cycles < 9", 1, "no number or key"),
        ("//@ stat: cycles > 1,000", 1, "no number or key"),
        ("//@ stat: cycles > (1 + 2", 1, "no number or key"),
        ("//@ stat: cycles >", 1, "missing"),
        ("//@ args[logtm: x", 1, "never closed"),
        ("//@ args[]: x", 1, "empty"),
        ("//@ case[logtm]: x", 1, "cannot be limited"),
        ("//@ case: a\n//@ case: a", 2, "an earlier case"),
        (
            "//@ case: a\n//@ vary: seed = 1 2\n//@ case: b\n//@ args[2]: x",
            4,
            "unknown",
        ),
        (
            "//@ vary: seed = 1 2\n//@ vary: harts = 1 4\n//@ args[1]: x",
            3,
            "seed=1 or harts=1",
        ),
        ("//@ helper\n//@ status: 1", 1, "never be checked"),
        ("//@ bios: default", 1, "add `bare`"),
        ("//@ bare\n//@ env: A=b", 2, "no environment"),
        ("//@ stdin: a\n//@ stdin-file: b", 2, "keep one"),
        (&many, 5, "more than 10,000 tests"),
        (&deep, 1, "at most 500"),
    ] {
        let mistakes = expand_under(&[], source).err().unwrap_or_default();
        let is_right = |mistake: &Mistake| mistake.line == line && mistake.why.contains(message);
        assert!(
            matches!(&mistakes[..], [one] if is_right(one)),
            "{source}: {mistakes:?}"
        );
    }
}

#[test]
fn conditions_compute_and_compare() {
    let statistics = json!({"a": {"n": 6, "mean": 1.5}, "rows": [{"name": "x<y"}], "on": true});
    let judge = |text| Condition::parse(text).unwrap().holds(&statistics);
    for text in [
        "a.n == 6",
        "7!=a.n",
        "a.n <= 6",
        "a.n >= 6",
        "a.mean < 1.75",
        "1K > a.n",
        "a.n == 10 - 3 - 1",
        "a.n == 2 + 2 * 2",
        "a.n == (1 + 1) * (1 + 2)",
        "a.n / 2 / 2 == a.mean",
        "rows == 1",
        "rows.0.name == \"x<y\"",
        "on != \"false\"",
    ] {
        assert_eq!(judge(text), Ok(true), "{text}");
    }
    for text in [
        "a.n == 5",
        "a.n != 6",
        "a.n < 6",
        "a.n > 6",
        "a.n <= 5",
        "on == \"no\"",
    ] {
        assert_eq!(judge(text), Ok(false), "{text}");
    }
    for (text, message) in [
        ("a.maen > 0", "did you mean `a.mean`?"),
        ("\"x\" != rows.1.name", "no statistic `rows.1.name`"),
        ("a > 0", "choose its n or mean"),
        ("on == 1", "text in quotes"),
        ("on < \"z\"", "only with == and !="),
        ("a.n != \"6\"", "with a number"),
        ("a.n / 0 != 1", "divides by zero"),
    ] {
        assert!(
            judge(text).is_err_and(|why| why.contains(message)),
            "{text}"
        );
    }
}
