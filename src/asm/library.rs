//! What a program is given when it uses a symbol that it does not define: the routines in
//! `guest/asm`, and the symbols that a linker provides. Any other is an error.

use std::path::Path;

use super::fault::{Fault, Result, quoted};
use super::link::groups;
use super::section::{Class, Place};
use super::symbols::{Binding, Meaning, Symbol};
use super::{Assembler, Modes, Target, limits};
use crate::isa::register;
use crate::text;

pub const MACROS_NAME: &str = "rvtm.inc";
pub const MACROS: &str = include_str!("../../guest/include/rvtm.inc");

/// Where the image of a thread's own data begins.
pub const THREAD_DATA_START: &str = "__tdata_start";

/// A file of routines.
struct Member {
    name: &'static str,
    text: &'static str,
    /// The only machine that it is for.
    target: Option<Target>,
    provides: &'static str,
}

macro_rules! members {
    ($($name:literal, $target:expr, $provides:literal;)*) => {
        &[$(Member {
            name: $name,
            text: include_str!(concat!("../../guest/asm/", $name)),
            target: $target,
            provides: $provides,
        }),*]
    };
}

/// Each uses only those after it.
const MEMBERS: &[Member] = members! {
    "start.s", Some(Target::Linux), "_start";
    "start_bare.s", Some(Target::Bare), "_start";
    "threads.s", Some(Target::Linux), "rvtm_spawn rvtm_join";
    "main.s", None, "rvtm_run_main";
    "print.s", None, "rvtm_print rvtm_print_int rvtm_print_hex rvtm_fail";
    "system.s", Some(Target::Linux), "rvtm_write rvtm_exit";
    "system_bare.s", Some(Target::Bare), "rvtm_write rvtm_exit";
    "tls.s", None, "rvtm_make_tls __tls_get_addr";
    "memory.s", None, "memcpy memmove memset memcmp";
};

/// The symbols at the start or, with `true`, the end of a section.
const EDGES: &[(&str, &str, bool)] = &[
    (THREAD_DATA_START, ".tdata", false),
    ("__tdata_end", ".tdata", true),
    ("__tbss_end", ".tbss", true),
    ("__init_array_start", ".init_array", false),
    ("__init_array_end", ".init_array", true),
    ("__fini_array_start", ".fini_array", false),
    ("__fini_array_end", ".fini_array", true),
    ("_etext", ".text", true),
    // Nothing is addressed through `gp`, but start-up code often sets it.
    ("__global_pointer$", ".data", false),
    ("_edata", ".data", true),
    ("__bss_start", ".bss", false),
    (END, ".bss", true),
];

/// After all that is loaded.
const END: &str = "_end";

/// What assembly programs most often take from the C library.
const C_LIBRARY: &str = "abort atoi atol calloc close exit _exit fclose fflush fgets fopen fprintf \
    fputs free fwrite getchar malloc open printf pthread_create pthread_join putchar puts rand read \
    realloc scanf snprintf sprintf sqrt stderr stdin stdout strcmp strcpy strlen write";

impl Assembler {
    fn is_wanted(&self, name: &str) -> bool {
        self.symbols
            .get(name)
            .is_some_and(|it| self.symbols.is_wanted(it))
    }

    /// Assembles the routines that the program needs.
    pub(super) fn add_routines(&mut self, target: Target) -> Result {
        // The program's macros and options must not change them.
        self.reader = Default::default();
        for member in MEMBERS
            .iter()
            .filter(|it| it.target.is_none_or(|it| it == target))
        {
            if member.provides.split(' ').any(|name| self.is_wanted(name)) {
                self.modes = Modes::default();
                self.sections.current = self.sections.open(".rvtm.text", 0, Class::Code, self.site);
                if self.sections.now().length == 0 {
                    // A program that runs off its end must not run into them.
                    self.sections.emit(&[0, 0], self.site)?;
                }
                let statements =
                    self.sources
                        .add(Path::new(member.name), member.text.into(), true)?;
                self.assemble_all(statements);
            }
        }
        Ok(())
    }

    /// Defines the symbols that mark the edges of sections, where they are wanted.
    pub(super) fn add_edges(&mut self) -> Result {
        let wanted = Vec::from_iter(EDGES.iter().filter(|(name, ..)| self.is_wanted(name)));
        for (_, section, _) in &wanted {
            self.open_well_known(section, 0);
        }
        let mut groups = groups(&self.sections.all)?;
        groups.retain(|group| group.class != Class::Unloaded);
        let mut edges = Vec::new();
        for &&(name, section, is_end) in &wanted {
            let group = match name {
                END => groups.last(),
                THREAD_DATA_START => groups.iter().find(|it| it.class.is_thread_local()),
                _ => groups.iter().find(|it| *it.name == *section),
            };
            edges.extend(group.map(|group| (name.to_owned(), group, is_end)));
        }
        for group in &groups {
            edges.push((format!("__start_{}", group.name), group, false));
            edges.push((format!("__stop_{}", group.name), group, true));
        }
        for (name, group, is_end) in edges {
            let place = match (is_end, &group.members[..]) {
                (true, &[.., last]) => self.sections.end_of(last),
                (_, members) => Place {
                    section: members[0],
                    ..Place::default()
                },
            };
            if self.is_wanted(&name) {
                self.define(&name, Meaning::Label(place), false, self.site)?;
                self.symbols.entry(&name, self.site).is_hidden = true;
            }
        }
        Ok(())
    }

    /// A fault for each symbol that is still missing.
    pub(super) fn missing_symbols(&self) -> Vec<Fault> {
        let is_missing = |it: &&Symbol| self.symbols.is_wanted(it) && it.binding != Binding::Weak;
        let missing = self
            .symbols
            .named
            .iter()
            .filter(is_missing)
            .take(limits::ERRORS);
        let fault = |it: &Symbol| {
            self.symbols
                .node_of(it)
                .site
                .fault(self.why_missing(&it.name))
        };
        missing.map(fault).collect()
    }

    fn why_missing(&self, name: &str) -> String {
        let path = self.sources.files()[0].path.display();
        let (shown, build) = (quoted(name), format!("`rvtm cc {path} -o PROGRAM`"));
        if name == "rvtm_spawn" || name == "rvtm_join" {
            return "the bare machine has no threads; use `rvtm run`, or tell harts apart by `mhartid`".into();
        }
        if register::integer(name).is_some() {
            return format!(
                "{shown} is a register, but a label or number belongs here; memory is written as \
                 `0({name})`, and `jr {name}` jumps to a register"
            );
        }
        if C_LIBRARY.split(' ').any(|known| known == name) {
            return format!(
                "{shown} is in the C library, which this assembler does not link; build with \
                 {build}, or use the macros of {MACROS_NAME}"
            );
        }
        let is_own = |it: &&Symbol| {
            self.symbols.has_meaning(it) && !self.sources.is_built_in(self.symbols.node_of(it).site)
        };
        let names = Vec::from_iter(self.symbols.named.iter().filter(is_own).map(|it| &*it.name));
        let other_case = names
            .iter()
            .copied()
            .find(|it| it.eq_ignore_ascii_case(name));
        let offer = text::offer(other_case.or_else(|| text::nearest(name, names)));
        format!(
            "{shown} is not defined; {offer}if it is in a library or another file, build with {build}"
        )
    }
}
