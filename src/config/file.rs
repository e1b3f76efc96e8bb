//! Machine files: TOML whose keys are settings.
//!
//! `[l1]` then `size = "32K"`, `l1.size = "32K"` and `"l1.size" = "32K"` all mean the same. Every
//! error names the file and the line.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::kind::MIB;
use super::{Config, ConfigError, Size};
use crate::text;

/// Far more than every setting with a page of comments each.
const MAX_FILE_SIZE: u64 = MIB;

/// The settings of one file, in the order of their lines.
pub struct MachineFile {
    name: String,
    entries: Vec<Entry>,
}

struct Entry {
    /// Where its key starts in the text.
    offset: usize,
    line: usize,
    key: String,
    value: String,
}

impl MachineFile {
    pub fn read(path: &Path) -> Result<Self, ConfigError> {
        let name = text::printable(&path.to_string_lossy());
        let unreadable = |why: String| ConfigError::Unreadable {
            file: name.clone(),
            why,
        };
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes))
            .map_err(|error| unreadable(format!("{error}; check the path")))?;
        if bytes.len() as u64 > MAX_FILE_SIZE {
            let most = Size(MAX_FILE_SIZE);
            let why = format!("it is larger than {most}; give a TOML file of settings");
            return Err(unreadable(why));
        }
        let source = text::decode(&bytes).map_err(|error| unreadable(error.to_string()))?;
        // Text pasted from a page or paper has no-break spaces, which TOML refuses obscurely.
        Self::parse(name, &source.replace('\u{a0}', " "))
    }

    pub fn parse(name: String, source: &str) -> Result<Self, ConfigError> {
        let line_ends: Vec<usize> = source.match_indices('\n').map(|(at, _)| at).collect();
        let line_at = |offset| line_ends.partition_point(|&end| end < offset) + 1;
        let mut file = Self {
            name,
            entries: Vec::new(),
        };
        let table = DeTable::parse(source).map_err(|error| {
            let line = line_at(error.span().map_or(0, |span| span.start));
            let why = format!(
                "{}; write TOML, as in l1.size = \"32K\"",
                text::printable(error.message())
            );
            file.error(line, why)
        })?;
        flatten(table.get_ref(), "", source, &mut file.entries);
        file.entries.sort_by_key(|entry| entry.offset);
        for entry in &mut file.entries {
            entry.line = line_at(entry.offset);
        }
        Ok(file)
    }

    pub fn apply(&self, config: &mut Config) -> Result<(), ConfigError> {
        for (index, entry) in self.entries.iter().enumerate() {
            let Entry { key, value, .. } = entry;
            let stored = config.set(key, value);
            stored.map_err(|error| self.error(entry.line, error.to_string()))?;
            // TOML takes a quoted and a dotted spelling for two keys.
            if let Some(first) = self.entries[..index].iter().find(|other| other.key == *key) {
                let why = format!("{key} is set on line {} too; keep one", first.line);
                return Err(self.error(entry.line, why));
            }
        }
        Ok(())
    }

    fn error(&self, line: usize, why: String) -> ConfigError {
        let file = self.name.clone();
        ConfigError::InFile { file, line, why }
    }
}

/// Collects each value under its dotted key, as the text that `--set` would take.
fn flatten(table: &DeTable, prefix: &str, source: &str, entries: &mut Vec<Entry>) {
    for (name, value) in table {
        let key = format!("{prefix}{}", name.get_ref());
        let value = match value.get_ref() {
            DeValue::Table(inner) => {
                flatten(inner, &format!("{key}."), source, entries);
                continue;
            }
            DeValue::String(string) => string.to_string(),
            _ => source[value.span()].to_owned(),
        };
        entries.push(Entry {
            offset: name.span().start,
            line: 0,
            key,
            value,
        });
    }
}
