//! The `rvtm debug` command that repeats a trial cycle for cycle, from the same directory.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::trial::Trial;
use crate::cli::cc;
use crate::text::shell;

/// The settings that have options of their own.
const SHORT_FORMS: [(&str, &str); 5] = [
    ("design", "--design"),
    ("harts", "--harts"),
    ("mode", "--mode"),
    ("seed", "--seed"),
    ("max_cycles", "--max-cycles"),
];

struct Words(Vec<OsString>);

impl Trial<'_> {
    pub fn replay(&self) -> String {
        let (test, process) = (self.test, &self.setup.args.process);
        let mut words = Words(vec!["rvtm".into(), "debug".into()]);
        words.options("--machine", self.machine());
        for (at, (key, value)) in self.settings.iter().enumerate() {
            if self.settings[at + 1..]
                .iter()
                .all(|(later, _)| later != key)
            {
                words.setting(key, value);
            }
        }
        let flags = &test.program.flags;
        let are_used = !flags.is_empty() && cc::is_source(&test.program.path);
        words.options("--cflags", are_used.then(|| shell::join(flags)));
        words.options("--stdin-line", &test.stdin);
        words.options("--stdin", &test.stdin_file);
        if test.program.bare {
            words.0.push("--bare".into());
            words.options("--bios", &test.bios);
            words.options(
                "--append",
                (!test.args.is_empty()).then(|| test.args.join(" ")),
            );
        } else {
            words.options("--kernel", &process.kernel);
            words.options("--dir", &process.dir);
            words.options("--env", self.env());
        }
        words.0.push(match test.program.path.as_os_str() {
            path if looks_like_an_option(path) => Path::new(".").join(path).into(),
            path => path.into(),
        });
        if !test.program.bare && !test.args.is_empty() {
            words.0.push("--".into());
            words.0.extend(test.args.iter().map(Into::into));
        }
        shell::join(words.0)
    }
}

impl Words {
    /// `name` with each of `values`.
    fn options<S: AsRef<OsStr>>(&mut self, name: &str, values: impl IntoIterator<Item = S>) {
        for value in values {
            match value.as_ref() {
                value if looks_like_an_option(value) && name != "--cflags" => {
                    self.0.push([name.as_ref(), value].join("=".as_ref()));
                }
                value => self.0.extend([name.into(), value.into()]),
            }
        }
    }

    fn setting(&mut self, key: &str, value: &str) {
        match SHORT_FORMS.iter().find(|(short, _)| *short == key) {
            Some((_, option)) => self.options(option, [value]),
            None if (key, value) == ("check", "true") => self.0.push("--check".into()),
            None => self.options("--set", [format!("{key}={value}")]),
        }
    }
}

fn looks_like_an_option(word: &OsStr) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}
