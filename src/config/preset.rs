//! Named groups of settings, and those that are the machines of the papers.

use super::{Config, ConfigError, Feature, find};

/// Keys and values.
pub(super) type Settings = &'static [(&'static str, &'static str)];

/// Settings under one name.
pub struct Preset {
    pub name: &'static str,
    pub about: &'static str,
    /// What a program cannot count on under it.
    pub lacks: &'static [Feature],
    pub(super) settings: &'static [Settings],
}

const BLAKE: Settings = &[
    ("harts", "16"),
    ("memory.latency", "100"),
    ("cache.line_size", "64"),
    ("cache.shared_l2", "true"),
    ("l1.size", "64K"),
    ("l1.ways", "2"),
    ("l1.latency", "1"),
    ("l2.size", "32M"),
    ("l2.ways", "16"),
    ("l2.latency", "32"),
    ("network.kind", "bus"),
    ("signature.kind", "perfect"),
];

/// What `--machine` chooses from. A machine states every figure of its paper, default or not. Only
/// `moore` leaves the kind of network to the design, as its paper does.
pub const MACHINES: &[Preset] = &[
    Preset {
        name: "moore",
        about: "Moore 2007, Table 5-1: 32 harts, 16K L1s, private 4M L2s, 4G of RAM, \
                64-entry log buffer, load-pc predictor",
        lacks: &[],
        settings: &[&[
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
        ]],
    },
    Preset {
        name: "blake",
        about: "Blake 2011, Table 3.3: 16 harts, 64K L1s, a shared 32M L2 on a bus, perfect \
                signatures",
        lacks: &[],
        settings: &[BLAKE],
    },
    Preset {
        name: "blake-boost",
        about: "Blake 2011, Table 5.2: blake at 320 MHz, where the L2 takes 6 cycles and memory \
                16, with bfgts-ideal. Choose core.boost",
        lacks: &[],
        settings: &[
            BLAKE,
            &[
                ("core.frequency", "320"),
                ("core.boost_frequency", "1280"),
                ("l2.latency", "6"),
                ("memory.latency", "16"),
                ("tm.manager", "bfgts-ideal"),
            ],
        ],
    },
    Preset {
        name: "blake-mt",
        about: "Blake 2011, Table 6.2: blake with a 24-cycle L2 and bfgts-ideal. Choose \
                core.threads",
        lacks: &[],
        settings: &[
            BLAKE,
            &[("l2.latency", "24"), ("tm.manager", "bfgts-ideal")],
        ],
    },
    Preset {
        name: "blundell",
        about: "Blundell 2006, 4.2: 4 harts, 64K L1s, private direct-mapped 1M L2s, MOESI on a bus",
        lacks: &[],
        settings: &[&[
            ("harts", "4"),
            ("cache.line_size", "64"),
            ("cache.protocol", "moesi"),
            ("l1.size", "64K"),
            ("l1.ways", "4"),
            ("l1.latency", "1"),
            ("l2.size", "1M"),
            ("l2.ways", "1"),
            ("network.kind", "bus"),
            // The paper gives their sum: a miss in the L2 takes 200 cycles.
            ("l2.latency", "10"),
            ("bus.latency", "10"),
            ("memory.latency", "180"),
        ]],
    },
    Preset {
        name: "chung",
        about: "Chung 2006: 16 harts, 32K L1s with 32-byte lines and 16 victim lines. The shared \
                8M L2 on a bus is our choice",
        lacks: &[],
        settings: &[&[
            ("harts", "16"),
            ("cache.line_size", "32"),
            ("l1.size", "32K"),
            ("l1.ways", "4"),
            ("l1.latency", "1"),
            ("tm.victim_lines", "16"),
            ("cache.shared_l2", "true"),
            ("l2.size", "8M"),
            ("l2.ways", "8"),
            ("l2.latency", "16"),
            ("memory.latency", "100"),
            ("network.kind", "bus"),
        ]],
    },
];

impl Preset {
    /// The one of `presets` that is called `name`.
    pub(super) fn find(presets: &'static [Self], name: &str) -> Option<&'static Self> {
        presets.iter().find(|preset| preset.name == name)
    }

    pub(super) fn apply(&self, config: &mut Config) -> Result<(), ConfigError> {
        (self.each()).try_for_each(|(key, value)| config.set(key, value))
    }

    /// Gives their defaults back to the settings that still have its values.
    pub(super) fn withdraw(&self, config: &mut Config) -> Result<(), ConfigError> {
        for (key, value) in self.each() {
            let setting = find(key)?;
            if setting.text(config) == *value {
                setting.store(config, setting.default)?;
            }
        }
        Ok(())
    }

    fn each(&self) -> impl Iterator<Item = &(&'static str, &'static str)> {
        self.settings.iter().copied().flatten()
    }
}
