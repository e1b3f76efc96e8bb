//! The brackets that limit a directive to some of a case's tests: `stat[logtm, log.mode=l2]`.
//!
//! Values of one key are alternatives. Different keys, features and negations must all hold.

use super::directive::{Directive, Line, unknown};
use crate::config::{DESIGNS, Feature, Preset};
use crate::text::listed;

/// What tells one test of a case from the others.
#[derive(Clone)]
pub struct Variant<'a> {
    pub design: &'static Preset,
    pub choices: Vec<Choice<'a>>,
}

/// One value of a `vary`.
#[derive(Clone)]
pub struct Choice<'a> {
    pub line: usize,
    pub key: &'a str,
    pub value: &'a str,
    pub directive: &'a Directive,
}

/// The meaning of the words in a pair of brackets.
pub struct Scope<'a>(Vec<Term<'a>>);

#[derive(Clone, Copy, PartialEq)]
struct Term<'a> {
    subject: Subject<'a>,
    value: &'a str,
    negated: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Subject<'a> {
    Design,
    Feature(Feature),
    Varied(&'a str),
}

impl<'a> Scope<'a> {
    /// `words` may name a design, a feature, or a value that one of `lines` varies.
    pub fn new(words: &[String], lines: &[&'a Line]) -> Result<Self, String> {
        if words.is_empty() {
            return Ok(Self(Vec::new()));
        }
        let designs = DESIGNS.iter().map(|design| (Subject::Design, design.name));
        let features = Feature::all().map(|feature| (Subject::Feature(feature), feature.name()));
        let mut known: Vec<_> = designs.chain(features).collect();
        for choice in lines.iter().flat_map(|line| Choice::all_of(line)) {
            known.push((Subject::Varied(choice.key), choice.value));
        }
        let terms = words.iter().map(|word| Term::find(word, &known));
        terms.collect::<Result<_, _>>().map(Self)
    }

    pub fn covers(&self, variant: &Variant) -> bool {
        self.0.iter().all(|term| {
            let mut alternatives = self.0.iter().filter(|other| other.subject == term.subject);
            match term.negated {
                true => !term.names(variant),
                false => alternatives.any(|other| !other.negated && other.names(variant)),
            }
        })
    }
}

impl<'a> Choice<'a> {
    /// The choices that `line` offers, if it is a `vary`.
    pub fn all_of(line: &'a Line) -> Vec<Self> {
        let Directive::Vary(key, values) = &line.directive else {
            return Vec::new();
        };
        let choice = |(value, directive): &'a (String, Directive)| Self {
            line: line.number,
            key,
            value,
            directive,
        };
        values.iter().map(choice).collect()
    }
}

impl<'a> Term<'a> {
    fn find(word: &str, known: &[(Subject<'a>, &'a str)]) -> Result<Self, String> {
        let (word, negated) = word
            .strip_prefix('!')
            .map_or((word, false), |word| (word, true));
        let terms = known.iter().map(|&(subject, value)| Self {
            subject,
            value,
            negated,
        });
        let mut meant = (terms.clone()).filter(|term| term.value == word || term.in_full() == word);
        let Some(first) = meant.next() else {
            let names: Vec<String> = terms.map(Self::in_short).collect();
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            return Err(unknown("design, feature or varied value", word, &names));
        };
        match meant.find(|other| *other != first) {
            None => Ok(first),
            Some(other) => {
                let meanings = listed(&[first.in_full(), other.in_full()], "or");
                Err(format!("`{word}` has two meanings; write {meanings}"))
            }
        }
    }

    fn in_full(self) -> String {
        let key = match self.subject {
            Subject::Design => "design",
            Subject::Feature(_) => "feature",
            Subject::Varied(key) => key,
        };
        format!("{key}={}", self.value)
    }

    fn in_short(self) -> String {
        match self.subject {
            Subject::Varied(_) => self.in_full(),
            _ => self.value.to_owned(),
        }
    }

    fn names(&self, variant: &Variant) -> bool {
        match self.subject {
            Subject::Design => variant.design.name == self.value,
            Subject::Feature(feature) => !variant.design.lacks.contains(&feature),
            Subject::Varied(key) => (variant.choices.iter())
                .any(|choice| (choice.key, choice.value) == (key, self.value)),
        }
    }
}
