//! The designs: each is a name, and the parts that differ from LogTM's.

use super::Feature::{self, *};
use super::kind::choice;
use super::preset::{Preset, Settings};

choice! {
    /// A named combination of parts, in the order of the numbers that `xquery` gives.
    Design {
        Logtm = "logtm",
        LogtmSe = "logtm-se",
        LogtmBcast = "logtm-bcast",
        Tcc = "tcc",
        Xtm = "xtm",
        XtmG = "xtm-g",
        XtmE = "xtm-e",
        XtmOnly = "xtm-only",
        Vtm = "vtm",
        Rtm = "rtm",
        Unrestricted = "unrestricted",
        UnrestrictedOpt = "unrestricted-opt",
        Serial = "serial",
    }
}

/// Stores wait in the L1, and the committer wins.
const LAZY: Settings = &[
    ("tm.versioning", "buffer"),
    ("tm.detection", "commit"),
    ("tm.resolution", "requester-wins"),
    ("tm.victim_lines", "16"),
];
const FLAT: Settings = &[("tm.levels", "1"), ("tm.too_deep", "flatten")];
const BOUNDED: Settings = &[("tm.overflow", "abort")];
const RESTRICTED: Settings = &[
    ("tm.versioning", "chip-log"),
    ("tm.resolution", "requester-wins"),
];

const XTM_LACKS: &[Feature] = &[Handlers, UndoLog, Suspension];
const BOUNDED_LACKS: &[Feature] = &[
    PartialAbort,
    OpenNesting,
    Handlers,
    UndoLog,
    Unbounded,
    Suspension,
];

/// What `--design` chooses from.
pub const DESIGNS: &[Preset] = &[
    Preset {
        name: "logtm",
        about: "LogTM (Moore 2007): undo log, R/W bits and sticky states, requester stalls. \
                Closed and open nests to 4 levels; XTM beyond, and across context switches",
        lacks: &[Suspension],
        settings: &[],
    },
    Preset {
        name: "logtm-bcast",
        about: "LogTM-Bcast (Moore 2007, 4.2.3): LogTM with broadcast coherence, and Bloom \
                filters for evicted lines",
        lacks: &[Suspension],
        settings: &[&[("network.kind", "broadcast")]],
    },
    Preset {
        name: "logtm-se",
        about: "LogTM-SE (Moore 2007, 6.2): undo log, signatures, requester stalls. Unbounded \
                nests; suspended under a summary signature. tm_release needs perfect signatures",
        lacks: &[],
        settings: &[&[("tm.tracking", "signatures")]],
    },
    Preset {
        name: "tcc",
        about: "TCC: write buffer, conflicts at the commit, committer wins. Keeps the commit \
                token to outgrow the cache or make a system call",
        lacks: BOUNDED_LACKS,
        settings: &[LAZY, FLAT, BOUNDED, &[("tm.irrevocable", "token")]],
    },
    Preset {
        name: "xtm",
        about: "XTM (Chung 2006): TCC's hardware with 4 levels. What outgrows it starts again \
                on private pages",
        lacks: XTM_LACKS,
        settings: &[LAZY, &[("tm.overflow", "xtm")]],
    },
    Preset {
        name: "xtm-g",
        about: "XTM-g (Chung 2006): what outgrows the cache moves to private pages one at a \
                time, with no abort",
        lacks: XTM_LACKS,
        settings: &[LAZY, &[("tm.overflow", "pages")]],
    },
    Preset {
        name: "xtm-e",
        about: "XTM-e (Chung 2006): XTM-g that validates by line, with an eviction log buffer",
        lacks: XTM_LACKS,
        settings: &[LAZY, &[("tm.overflow", "lines")]],
    },
    Preset {
        name: "xtm-only",
        about: "XTM with no TM hardware (Chung 2006): every transaction runs on private pages",
        lacks: &[EarlyRelease, Handlers, UndoLog, Hardware],
        settings: &[&[("tm.versioning", "none"), ("tm.overflow", "xtm")]],
    },
    Preset {
        name: "vtm",
        about: "VTM (as in Chung 2006): write buffer, conflicts at the access, older wins. The \
                hardware moves lines to the XADT on overflow and context switch",
        lacks: &[PartialAbort, OpenNesting, Handlers, UndoLog],
        settings: &[
            FLAT,
            &[
                ("tm.versioning", "buffer"),
                ("tm.resolution", "older-wins"),
                ("tm.overflow", "xadt"),
                ("tm.max_retries", "64"),
                ("kernel.interrupts", "swap"),
            ],
        ],
    },
    Preset {
        name: "rtm",
        about: "Best effort, as Intel's RTM: write buffer in the L1, requester wins, aborted by \
                any trap. tm_begin falls back on a global lock",
        lacks: &[
            PartialAbort,
            OpenNesting,
            Handlers,
            UndoLog,
            StrongIsolation,
            Unbounded,
            Suspension,
        ],
        settings: &[
            FLAT,
            BOUNDED,
            &[
                ("tm.versioning", "buffer"),
                ("tm.resolution", "requester-wins"),
                ("tm.traps", "abort"),
                ("tm.irrevocable", "lock"),
            ],
        ],
    },
    Preset {
        name: "unrestricted",
        about: "Blundell 2006, 3.1: bounded on-chip log, requester wins. A block that fails \
                runs unrestricted, while all other threads stall",
        lacks: BOUNDED_LACKS,
        settings: &[RESTRICTED, FLAT, BOUNDED],
    },
    Preset {
        name: "unrestricted-opt",
        about: "Blundell 2006, 3.2: the same, but only accesses that conflict with the \
                unrestricted block stall, by metadata on each line",
        lacks: BOUNDED_LACKS,
        settings: &[RESTRICTED, FLAT, BOUNDED, &[("tm.irrevocable", "metadata")]],
    },
    Preset {
        name: "serial",
        about: "The baseline with no TM hardware (Blundell 2006, 3.5): the kernel stops all \
                other threads for each block",
        lacks: &[
            PartialAbort,
            OpenNesting,
            Escapes,
            EarlyRelease,
            Handlers,
            UndoLog,
            Rollback,
            Unbounded,
            Suspension,
            Hardware,
            Concurrency,
        ],
        settings: &[FLAT, BOUNDED, &[("tm.versioning", "none")]],
    },
];

impl Design {
    pub fn preset(self) -> &'static Preset {
        Preset::find(DESIGNS, Self::NAMES[self as usize]).expect("every design has a preset")
    }
}
