//! Reads directives: comment lines of the form `//@ NAME[SCOPE]: VALUE`, or the same after `#@`.
//!
//! To add one, add a row to `DIRECTIVES` and an arm to `Test::follow`.

use super::condition::Condition;
use super::expect::{Check, Stream};
use super::status::Status;
use super::{Mistake, Overrides};
use crate::config::{Config, DESIGNS, Feature};
use crate::text::{listed, nearest, shell};

const MARKS: [&str; 2] = ["//@", "#@"];

/// A directive, with where it stands.
pub struct Line {
    pub number: usize,
    /// The words in its brackets.
    pub scope: Vec<String>,
    pub directive: Directive,
}

#[derive(Clone)]
pub enum Directive {
    Case(String),
    Helper,
    Designs(Vec<&'static str>),
    /// A key, and each value with the directive that it stands for.
    Vary(String, Vec<(String, Directive)>),
    Needs(Vec<Feature>),
    Ignore(String),
    Program(String),
    Cflags(Vec<String>),
    Bare,
    Bios(String),
    Args(Vec<String>),
    Env(Vec<String>),
    Stdin(String),
    StdinFile(String),
    Machine(String),
    Set(Overrides),
    Status(Status),
    Expect(Check),
    StdoutFile(String),
    SameWith(Overrides),
}

/// A value, or what is wrong with it and the cure.
type Parsed<T> = Result<T, String>;

/// What follows a directive's name.
enum Value {
    Nothing(fn() -> Directive),
    /// A line of the guest's, which may be empty or start with spaces.
    Verbatim(fn(String) -> Directive),
    /// Text like this example.
    Text(&'static str, fn(&str) -> Parsed<Directive>),
}

#[rustfmt::skip]
const DIRECTIVES: &[(&str, Value)] = {
    use Check::{Empty, Has, Lacks, Stat};
    use Directive::*;
    use Stream::{Stderr, Stdout};
    use Value::{Nothing, Text, Verbatim};
    &[
        ("case", Text("a_name", |text| Ok(Case(text.into())))),
        ("helper", Nothing(|| Helper)),
        ("designs", Text("all", |text| design_names(text).map(Designs))),
        ("vary", Text("harts = 1 4", vary)),
        ("needs", Text("open-nesting", |text| features(text).map(Needs))),
        ("ignore", Text("the reason", |text| Ok(Ignore(text.into())))),
        ("program", Text("bank", |text| Ok(Program(text.into())))),
        ("cflags", Text("-O0", |text| words(text).map(Cflags))),
        ("bare", Nothing(|| Bare)),
        ("bios", Text("default", |text| Ok(Bios(text.into())))),
        ("args", Text("-n 4", |text| words(text).map(Args))),
        ("env", Text("LANG=C", |text| variables(text).map(Env))),
        ("stdin", Verbatim(Stdin)),
        ("stdin-file", Text("input.txt", |text| Ok(StdinFile(text.into())))),
        ("machine", Text("moore", |text| Ok(Machine(text.into())))),
        ("set", Text("harts=2", |text| settings(text).map(Set))),
        ("status", Text("3", |text| text.parse().map(Status))),
        ("stdout", Verbatim(|line| Expect(Check::Line(Stdout, line)))),
        ("stderr", Verbatim(|line| Expect(Check::Line(Stderr, line)))),
        ("stdout-file", Text("expected.txt", |text| Ok(StdoutFile(text.into())))),
        ("stdout-empty", Nothing(|| Expect(Empty(Stdout)))),
        ("stderr-empty", Nothing(|| Expect(Empty(Stderr)))),
        ("stdout-has", Text("text", |text| Ok(Expect(Has(Stdout, text.into()))))),
        ("stderr-has", Text("text", |text| Ok(Expect(Has(Stderr, text.into()))))),
        ("stdout-lacks", Text("text", |text| Ok(Expect(Lacks(Stdout, text.into()))))),
        ("stderr-lacks", Text("text", |text| Ok(Expect(Lacks(Stderr, text.into()))))),
        ("stat", Text("tm.aborts >= 1", |text| Ok(Expect(Stat(Condition::parse(text)?))))),
        ("same-with", Text("check=false", |text| settings(text).map(SameWith))),
    ]
};

/// The directives of a file, or every mistake in them.
pub fn parse(source: &str) -> Result<Vec<Line>, Vec<Mistake>> {
    let (mut lines, mut mistakes) = (Vec::new(), Vec::new());
    for (number, text) in (1..).zip(source.lines()) {
        let marked = |mark| text.trim_start().strip_prefix(mark);
        let parsed = match MARKS.into_iter().find_map(marked) {
            // Doxygen's groups.
            Some(rest) if rest.starts_with(['{', '}']) => continue,
            Some(rest) => parse_line(number, rest),
            None if is_misplaced(text) => {
                Err("a directive needs a line of its own that starts with `//@` or `#@`".into())
            }
            None => continue,
        };
        match parsed {
            Ok(line) => lines.push(line),
            Err(why) => mistakes.push(Mistake { line: number, why }),
        }
    }
    mistakes.is_empty().then_some(lines).ok_or(mistakes)
}

/// Whether a comment was surely meant as a directive, which would then go unchecked: as in
/// `// @stat: ...` or `exit(3); //@ status: 3`. A line that is commented out again was not.
fn is_misplaced(text: &str) -> bool {
    let Some((before, after)) = text.split_once('@') else {
        return false;
    };
    let name = after.split_once([':', '[']).map(|(name, _)| name.trim());
    let code = ["//", "#", "/*"].map(|opener| before.trim_end().strip_suffix(opener));
    let is_code = |code: &str| !code.contains(['"', '#']) && !code.contains("//");
    code.into_iter().flatten().any(is_code) && DIRECTIVES.iter().any(|row| Some(row.0) == name)
}

fn parse_line(number: usize, text: &str) -> Parsed<Line> {
    let text = text.trim();
    let ends_name = |c: char| c.is_whitespace() || c == ':' || c == '[';
    let (name, rest) = text.split_at(text.find(ends_name).unwrap_or(text.len()));
    let Some((_, value)) = DIRECTIVES.iter().find(|row| row.0 == name) else {
        let names: Vec<_> = DIRECTIVES.iter().map(|row| row.0).collect();
        return Err(unknown("directive", name, &names));
    };
    let (scope, rest) = match rest.trim_start().strip_prefix('[') {
        Some(rest) => {
            let (scope, rest) = rest.split_once(']').ok_or("its `[` is never closed")?;
            (items(scope)?, rest)
        }
        None => (Vec::new(), rest),
    };
    let directive = match (value, rest.trim_start().strip_prefix(':')) {
        (Value::Nothing(make), _) if rest.is_empty() => make(),
        (Value::Nothing(_), _) => return Err(format!("`{name}` takes no value; write it alone")),
        (Value::Verbatim(make), Some(line)) => make(line.strip_prefix(' ').unwrap_or(line).into()),
        (Value::Verbatim(_), None) => return Err(format!("write it as in `{name}: a line`")),
        (Value::Text(_, make), Some(text)) if !text.is_empty() => make(text.trim())?,
        (Value::Text(example, _), _) => return Err(format!("write it as in `{name}: {example}`")),
    };
    use Directive::{Case, Designs, Helper};
    if !scope.is_empty() && matches!(directive, Case(_) | Designs(_) | Helper) {
        return Err(format!("`{name}` cannot be limited; remove its brackets"));
    }
    Ok(Line {
        number,
        scope,
        directive,
    })
}

/// The message for a name that is none of `names`.
pub fn unknown(noun: &str, name: &str, names: &[&str]) -> String {
    match nearest(name, names.iter().copied()) {
        Some(nearest) => format!("unknown {noun} `{name}`; did you mean `{nearest}`?"),
        None => format!(
            "unknown {noun} `{name}`; there are {}",
            listed(names, "and")
        ),
    }
}

fn words(text: &str) -> Parsed<Vec<String>> {
    shell::split(text).map_err(|error| error.to_string())
}

/// The words of a list, which may have commas too.
fn items(text: &str) -> Parsed<Vec<String>> {
    let mut items = Vec::new();
    for word in words(text)? {
        // Only a quoted word can be empty.
        let parts = word
            .split(',')
            .filter(|part| !part.is_empty() || word.is_empty());
        items.extend(parts.map(String::from));
    }
    match items.is_empty() {
        true => Err("the list is empty; name something in it".into()),
        false => Ok(items),
    }
}

/// The designs in a list, which may say `all`, in the order of their table.
pub fn design_names(text: &str) -> Parsed<Vec<&'static str>> {
    let (given, mut names) = (items(text)?, Vec::from_iter(DESIGNS.iter().map(|d| d.name)));
    let is_known = |name: &&String| *name == "all" || names.contains(&name.as_str());
    if let Some(name) = given.iter().find(|name| !is_known(name)) {
        return Err(unknown("design", name, &names));
    }
    names.retain(|name| given.iter().any(|given| given == name || given == "all"));
    Ok(names)
}

fn features(text: &str) -> Parsed<Vec<Feature>> {
    let find = |name: &String| {
        Feature::named(name).ok_or_else(|| unknown("feature", name, Feature::NAMES))
    };
    items(text)?.iter().map(find).collect()
}

fn variables(text: &str) -> Parsed<Vec<String>> {
    let check = |word: String| match word.find('=') {
        Some(1..) => Ok(word),
        _ => Err(format!("`{word}` is not NAME=VALUE; write it as in LANG=C")),
    };
    words(text)?.into_iter().map(check).collect()
}

/// Reads a list of `KEY=VALUE`.
pub fn settings(text: &str) -> Parsed<Overrides> {
    let parse = |word: &String| match word.split_once('=') {
        Some((key, value)) => setting(key, value),
        None => Err(format!(
            "`{word}` is not KEY=VALUE; write it as in l1.size=32K, with no spaces"
        )),
    };
    words(text)?.iter().map(parse).collect()
}

fn setting(key: &str, value: &str) -> Parsed<(String, String)> {
    if key == "design" {
        return Err(format!("choose designs as in `designs: {value}`"));
    }
    (Config::default().set(key, value)).map_err(|error| error.to_string())?;
    Ok((key.into(), value.into()))
}

fn vary(text: &str) -> Parsed<Directive> {
    let example = "write it as in `vary: harts = 1 4`";
    let (key, values) = text.split_once('=').ok_or(example)?;
    let key = key.trim();
    let mut choices: Vec<(String, Directive)> = Vec::new();
    for value in words(values)? {
        if choices.iter().any(|(other, _)| *other == value) {
            return Err(format!("`{value}` is there twice; keep one"));
        }
        let directive = match key {
            "args" => Directive::Args(words(&value)?),
            "cflags" => Directive::Cflags(words(&value)?),
            "set" => Directive::Set(settings(&value)?),
            _ => Directive::Set(vec![setting(key, &value)?]),
        };
        choices.push((value, directive));
    }
    match choices.is_empty() {
        true => Err(example.into()),
        false => Ok(Directive::Vary(key.into(), choices)),
    }
}
