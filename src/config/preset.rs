//! Named groups of settings: the designs, and the machines of the papers.

use super::{Config, ConfigError, Feature};

/// Settings under one name.
pub struct Preset {
    pub name: &'static str,
    pub about: &'static str,
    /// What a program cannot count on under it.
    pub lacks: &'static [Feature],
    settings: &'static [(&'static str, &'static str)],
}

/// What `--design` chooses from.
pub const DESIGNS: &[Preset] = &[
    Preset {
        name: "logtm",
        about: "LogTM (Moore 2007): undo log, R/W bits and sticky states, requester stalls. \
                Closed and open nests to 4 levels; XTM beyond, and across context switches",
        lacks: &[Feature::Suspension],
        settings: &[("design", "logtm"), ("tm.tracking", "bits")],
    },
    Preset {
        name: "logtm-se",
        about: "LogTM-SE (Moore 2007, 6.2): undo log, signatures, requester stalls. Unbounded \
                nests; suspended under a summary signature. tm_release needs perfect signatures",
        lacks: &[],
        settings: &[("design", "logtm-se"), ("tm.tracking", "signatures")],
    },
];

/// What `--machine` chooses from. A machine states every figure of its paper, default or not.
pub const MACHINES: &[Preset] = &[Preset {
    name: "moore",
    about: "Moore 2007, Table 5-1: 32 harts, 16K L1s, private 4M L2s, 4G of RAM, \
            64-entry log buffer, load-pc predictor",
    lacks: &[],
    settings: &[
        ("harts", "32"),
        ("memory.size", "4G"),
        ("memory.latency", "80"),
        ("cache.line_size", "64"),
        ("l1.size", "16K"),
        ("l1.ways", "4"),
        ("l1.latency", "1"),
        ("l2.size", "4M"),
        ("l2.ways", "4"),
        ("l2.latency", "12"),
        ("directory.latency", "6"),
        ("network.link_latency", "14"),
        ("log.mode", "buffer"),
        ("log.buffer_entries", "64"),
        ("tm.predictor", "load-pc"),
    ],
}];

impl Preset {
    /// The one of `presets` that is called `name`.
    pub(super) fn find(presets: &'static [Self], name: &str) -> Option<&'static Self> {
        presets.iter().find(|preset| preset.name == name)
    }

    pub(super) fn apply(&self, config: &mut Config) -> Result<(), ConfigError> {
        let mut settings = self.settings.iter();
        settings.try_for_each(|(key, value)| config.set(key, value))
    }
}
