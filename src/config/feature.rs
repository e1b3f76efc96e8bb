//! What a program may count on under some designs only.

macro_rules! features {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// Something that a design may lack. A guest test names those that it `needs`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Feature {
            $($(#[$doc])* $variant),*
        }

        impl Feature {
            pub const NAMES: &[&str] = &[$($name),*];

            pub fn all() -> impl Iterator<Item = Self> {
                [$(Self::$variant),*].into_iter()
            }
        }
    };
}

features! {
    /// An inner level can roll back alone.
    PartialAbort = "partial-abort",
    OpenNesting = "open-nesting",
    Escapes = "escapes",
    EarlyRelease = "early-release",
    /// A program's own abort and conflict handlers.
    Handlers = "handlers",
    /// Old values are in a log that the program can see.
    UndoLog = "undo-log",
    /// Plain code never sees or disturbs half a transaction.
    StrongIsolation = "strong-isolation",
    /// `tm_try` and `tm_abort` work.
    Rollback = "rollback",
    /// `tm_try` survives any size and length.
    Unbounded = "unbounded",
    /// A transaction can leave its hart without starting again.
    Suspension = "suspension",
    /// Transactions need no kernel, and conflict by line.
    Hardware = "hardware",
    /// Other threads run while a transaction does.
    Concurrency = "concurrency",
}

impl Feature {
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|feature| feature.name() == name)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}
