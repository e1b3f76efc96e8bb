//! `rvtm list`: one name a line, first on the line, then what it is.
//!
//! Lines are never wrapped, since scripts read the first word of each.

use super::args::Topic;
use crate::config::{DESIGNS, MACHINES, Preset, SETTINGS};
use crate::guest::WORKLOADS;

/// The list of `topic`.
pub fn text(topic: Topic) -> String {
    let rows: Vec<(&str, String)> = match topic {
        Topic::Designs => DESIGNS.iter().map(preset).collect(),
        Topic::Machines => MACHINES.iter().map(preset).collect(),
        Topic::Workloads => WORKLOADS
            .iter()
            .map(|workload| (workload.name, workload.about.to_owned()))
            .collect(),
        Topic::Settings => {
            let width = widest(SETTINGS.iter().map(|setting| setting.default));
            let rows = SETTINGS.iter().map(|setting| {
                let (default, about, kind) = (setting.default, setting.about, &setting.kind);
                (setting.key, format!("{default:width$}  {about} ({kind})"))
            });
            rows.collect()
        }
    };
    let width = widest(rows.iter().map(|&(name, _)| name));
    let line = |(name, about): &(&str, String)| format!("{name:width$}  {about}\n");
    rows.iter().map(line).collect()
}

fn preset(preset: &Preset) -> (&'static str, String) {
    let lacks: Vec<_> = preset.lacks.iter().map(|feature| feature.name()).collect();
    let about = match lacks.is_empty() {
        true => preset.about.to_owned(),
        false => format!("{}. Lacks: {}", preset.about, lacks.join(", ")),
    };
    (preset.name, about)
}

fn widest<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.map(str::len).max().unwrap_or(0)
}
