//! Turns a file's directives into its tests: one for each case, design and choice of values.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::directive::{self, Directive, Line};
use super::scope::{Choice, Scope, Variant};
use super::{Mistake, Program, Test};
use crate::config::{DESIGNS, MACHINES};
use crate::guest::WORKLOADS;
use crate::text::grouped;

/// A few `vary` lines can ask for more runs than anyone could wait for.
const MAX_TESTS: usize = 10_000;

/// The designs of the command line.
pub struct Designs {
    /// For a test that names none.
    pub names: Vec<&'static str>,
    /// Whether the user has asked for them. A test that names its own then runs only under these.
    pub are_chosen: bool,
}

/// The tests of one file.
#[derive(Default)]
pub struct Tests {
    pub wanted: Vec<Test>,
    /// How many more it has under designs that were not chosen.
    pub left_out: usize,
}

/// A case's lines, the common ones first, each with what it is limited to.
type Case<'a> = [(&'a Line, &'a Scope<'a>)];

/// The tests that `source`, the text of `file`, asks for. `program` is what its directives add to.
pub fn expand(
    file: &Path,
    source: &str,
    program: &Program,
    designs: &Designs,
) -> Result<Tests, Vec<Mistake>> {
    let lines = directive::parse(source)?;
    if let Some(helper) = lines
        .iter()
        .find(|line| matches!(line.directive, Directive::Helper))
    {
        let why = "a helper is no test, so its other directives would never be checked";
        return (lines.len() == 1)
            .then(Tests::default)
            .ok_or(vec![mistake(helper, why)]);
    }
    let scopes = scopes(&lines)?;
    let lines: Vec<_> = lines.iter().zip(&scopes).collect();
    let (common, cases) = lines.split_at(count_common(lines.iter().map(|pair| pair.0)));
    let mut cases: Vec<_> = cases
        .chunk_by(|_, next| case_name(next.0).is_none())
        .collect();
    if cases.is_empty() {
        cases.push(&[]);
    }

    let (mut tests, mut names) = (Tests::default(), HashSet::new());
    for own in cases {
        if let Some((first, _)) = own
            .first()
            .filter(|first| !names.insert(case_name(first.0)))
        {
            return Err(vec![mistake(
                first,
                "an earlier case has this name; choose another",
            )]);
        }
        let case = [common, own].concat();
        let named = case
            .iter()
            .rev()
            .find_map(|(line, _)| match &line.directive {
                Directive::Designs(names) => Some(names),
                _ => None,
            });
        let room = MAX_TESTS.saturating_sub(tests.wanted.len() + tests.left_out);
        for variant in variants(&case, named.unwrap_or(&designs.names), room)? {
            if designs.are_chosen && !designs.names.contains(&variant.design.name) {
                tests.left_out += 1;
                continue;
            }
            let shows_design = named.is_some() || designs.names.len() > 1;
            let mut test = Test::of(file, program, &variant, shows_design);
            for (line, _) in case.iter().filter(|(_, scope)| scope.covers(&variant)) {
                test.follow(line.number, &line.directive, &variant);
            }
            test.check_consistency(&case, &variant)?;
            tests.wanted.push(test);
        }
    }
    Ok(tests)
}

fn mistake(line: &Line, why: impl Into<String>) -> Mistake {
    let (line, why) = (line.number, why.into());
    Mistake { line, why }
}

fn case_name(line: &Line) -> Option<&str> {
    match &line.directive {
        Directive::Case(name) => Some(name),
        _ => None,
    }
}

fn count_common<'a>(lines: impl Iterator<Item = &'a Line>) -> usize {
    lines.take_while(|line| case_name(line).is_none()).count()
}

/// The scope of each line. It may name only values that can hold where the line applies.
fn scopes(lines: &[Line]) -> Result<Vec<Scope<'_>>, Vec<Mistake>> {
    let is_vary = |line: &Line| matches!(line.directive, Directive::Vary(..));
    // Each line with the number of its case, which is 0 for the common ones.
    let numbered = lines.iter().scan(0, |case, line| {
        *case += usize::from(case_name(line).is_some());
        Some((*case, line))
    });
    let varies: Vec<_> = numbered.clone().filter(|(_, line)| is_vary(line)).collect();
    let (mut scopes, mut mistakes) = (Vec::new(), Vec::new());
    for (case, line) in numbered {
        let visible = varies.iter().filter(|&&(other_case, other)| {
            let meets = case == 0 || other_case == 0 || case == other_case;
            meets && (!is_vary(line) || other.number < line.number)
        });
        match Scope::new(&line.scope, &Vec::from_iter(visible.map(|pair| pair.1))) {
            Ok(scope) => scopes.push(scope),
            Err(why) => mistakes.push(mistake(line, why)),
        }
    }
    mistakes.is_empty().then_some(scopes).ok_or(mistakes)
}

/// Every combination of a design and varied values, unless there are more than `room`.
fn variants<'a>(
    case: &Case<'a>,
    designs: &[&str],
    room: usize,
) -> Result<Vec<Variant<'a>>, Vec<Mistake>> {
    let presets = DESIGNS
        .iter()
        .filter(|design| designs.contains(&design.name));
    let plain = |design| Variant {
        design,
        choices: Vec::new(),
    };
    let mut variants: Vec<_> = presets.map(plain).collect();
    for (line, scope) in case {
        let offered = Choice::all_of(line);
        for variant in std::mem::take(&mut variants) {
            if offered.is_empty() || !scope.covers(&variant) {
                variants.push(variant);
            } else {
                variants.extend(offered.iter().map(|choice| Variant {
                    choices: [&variant.choices, std::slice::from_ref(choice)].concat(),
                    ..variant
                }));
            }
            if variants.len() > room {
                let most = grouped(MAX_TESTS as u64);
                let why = format!("this makes more than {most} tests of one file; vary less");
                return Err(vec![mistake(line, why)]);
            }
        }
    }
    Ok(variants)
}

impl Test {
    fn of(file: &Path, program: &Program, variant: &Variant, shows_design: bool) -> Self {
        let design = variant.design.name.to_owned();
        let labels = variant.choices.iter().map(|choice| match choice.key {
            "set" | "args" | "cflags" => choice.value.to_owned(),
            key => format!("{key}={}", choice.value),
        });
        let labels = labels.filter(|label| !label.is_empty());
        Self {
            file: file.to_owned(),
            variant: (shows_design
                .then(|| design.clone())
                .into_iter()
                .chain(labels))
            .collect(),
            program: program.clone(),
            settings: vec![("design".to_owned(), design)],
            ..Self::default()
        }
    }

    fn follow(&mut self, line: usize, directive: &Directive, variant: &Variant) {
        match directive.clone() {
            Directive::Case(name) => self.case = Some(name),
            Directive::Helper | Directive::Designs(_) => {}
            Directive::Vary(..) => {
                for choice in variant.choices.iter().filter(|choice| choice.line == line) {
                    self.follow(line, choice.directive, variant);
                }
            }
            Directive::Needs(features) => {
                let design = variant.design;
                if let Some(feature) = features.iter().find(|&need| design.lacks.contains(need)) {
                    self.skipped = Some(format!("{} lacks {}", design.name, feature.name()));
                }
            }
            Directive::Ignore(reason) => self.ignored = Some(reason),
            Directive::Program(name) => {
                let is_workload = WORKLOADS.iter().any(|workload| workload.name == name);
                let is_built_in = is_workload && !self.locate(&name, false).is_file();
                self.program.path = self.locate(&name, is_built_in);
            }
            Directive::Cflags(flags) => self.program.flags.extend(flags),
            Directive::Bare => self.program.bare = true,
            Directive::Bios(name) => {
                self.bios = Some(self.locate(&name, name == "default" || name == "none"));
            }
            Directive::Args(args) => self.args.extend(args),
            Directive::Env(variables) => self.env.extend(variables),
            Directive::Stdin(text) => self.stdin.push(text),
            Directive::StdinFile(name) => self.stdin_file = Some(self.locate(&name, false)),
            Directive::Machine(name) => {
                let is_built_in = MACHINES.iter().any(|machine| machine.name == name);
                self.machine = Some(self.locate(&name, is_built_in));
            }
            Directive::Set(settings) => self.settings.extend(settings),
            Directive::Status(status) => self.expected.status = Some((line, status)),
            Directive::Expect(check) => self.expected.checks.push((line, check)),
            Directive::StdoutFile(name) => {
                self.expected.files.push((line, self.locate(&name, false)));
            }
            Directive::SameWith(settings) => self.same_with.push((line, settings)),
        }
    }

    /// A name of rvtm's own as it is, or else a path that starts at the test's folder.
    fn locate(&self, name: &str, is_built_in: bool) -> PathBuf {
        match is_built_in {
            true => name.into(),
            false => self.file.with_file_name(name),
        }
    }

    /// Refuses directives that would have no effect.
    fn check_consistency(&self, case: &Case, variant: &Variant) -> Result<(), Vec<Mistake>> {
        for Choice {
            line, key, value, ..
        } in &variant.choices
        {
            let last = self.settings.iter().rfind(|(other, _)| other == key);
            if last.is_some_and(|(_, last)| last != value) {
                let why = format!("a later directive sets {key} again; limit or remove one");
                return Err(vec![Mistake { line: *line, why }]);
            }
        }
        let bare = self.program.bare;
        let wrong = case.iter().find_map(|(line, _)| match line.directive {
            Directive::Env(_) if bare && !self.env.is_empty() => Some(mistake(
                line,
                "the bare machine has no environment; use `args`",
            )),
            Directive::Bios(_) if !bare && self.bios.is_some() => Some(mistake(
                line,
                "only the bare machine has firmware; add `bare`",
            )),
            Directive::StdinFile(_) if self.stdin_file.is_some() && !self.stdin.is_empty() => Some(
                mistake(line, "`stdin` gives the input too; keep one of them"),
            ),
            _ => None,
        });
        wrong.map_or(Ok(()), |mistake| Err(vec![mistake]))
    }
}
