//! What one unit defines: the tree of its functions, inlined calls and blocks, and its names.

use std::ops::Range;
use std::rc::Rc;

use gimli::{AttributeValue, Operation};
use rustc_hash::FxHashMap;

use super::dwarf::Dwarf;
use super::entry::{Entry, EntryId, MAX_NAME};
use super::files::FileLine;

/// Entries that lie deeper are left out.
const MAX_DEPTH: usize = 256;

/// A function, an inlined call or a block, with instructions.
pub struct Scope {
    pub id: EntryId,
    pub kind: ScopeKind,
    /// With the namespaces and classes around it. Empty for a block.
    pub name: String,
    pub declared_at: Option<FileLine>,
    /// Never empty. A function starts at the first.
    pub ranges: Vec<Range<u64>>,
    children: Vec<usize>,
}

pub enum ScopeKind {
    Function,
    Inlined(Call),
    Block,
}

/// A call that was inlined.
pub struct Call {
    pub from: Option<FileLine>,
    /// Where it begins. Its ranges need not hold that address.
    pub entry: u64,
    /// Whether the function asks to be seen as a part of its caller's line, as those of tm.h do.
    pub is_artificial: bool,
}

/// A variable that outlives calls, a type or an enumerator.
pub struct Named {
    /// With the namespaces, classes and function around it.
    pub name: String,
    pub id: EntryId,
    pub kind: NamedKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NamedKind {
    /// It has no fixed address if it is thread-local, a constant or only declared.
    Variable {
        address: Option<u64>,
    },
    Type(gimli::DwTag),
    Enumerator {
        of: EntryId,
    },
}

#[derive(Default)]
pub struct Outline {
    pub scopes: Vec<Scope>,
    pub named: Vec<Named>,
    /// The ranges of the functions in order, each with its place in `scopes`.
    functions: Vec<(Range<u64>, usize)>,
}

/// An entry above the one that is being read.
#[derive(Clone)]
struct Ancestor {
    id: EntryId,
    /// What goes before the names within it, such as `std::`.
    prefix: Rc<str>,
    scope: Option<usize>,
    is_in_function: bool,
}

impl Scope {
    pub fn contains(&self, pc: u64) -> bool {
        self.ranges.iter().any(|range| range.contains(&pc))
    }

    pub fn call(&self) -> Option<&Call> {
        match &self.kind {
            ScopeKind::Inlined(call) => Some(call),
            _ => None,
        }
    }

    pub fn is_block(&self) -> bool {
        matches!(self.kind, ScopeKind::Block)
    }
}

impl Outline {
    pub fn read(dwarf: &Rc<Dwarf>, unit: usize) -> Self {
        let mut outline = Self::default();
        let Some(root) = Entry::root(dwarf, unit) else {
            return outline;
        };
        let mut ancestors = vec![Ancestor {
            id: root.id(),
            prefix: "".into(),
            scope: None,
            is_in_function: false,
        }];
        let mut prefixes = FxHashMap::default();
        for (depth, entry) in root.descendants().filter(|(depth, _)| *depth < MAX_DEPTH) {
            ancestors.truncate(depth);
            let parent = &ancestors[ancestors.len() - 1];
            if !parent.prefix.is_empty() && entry.tag() != gimli::DW_TAG_formal_parameter {
                prefixes.insert(entry.id(), parent.prefix.clone());
            }
            match outline.add(&entry, parent) {
                Some(ancestor) => ancestors.push(ancestor),
                None => break,
            }
        }
        outline.give_names(dwarf, &prefixes);
        outline.functions.sort_by_key(|(range, _)| range.start);
        outline
    }

    /// Returns what the entry is to its children, or `None` if the budget is spent.
    fn add(&mut self, entry: &Entry, parent: &Ancestor) -> Option<Ancestor> {
        let mut this = Ancestor {
            id: entry.id(),
            ..parent.clone()
        };
        let mut qualifies = false;
        let mut named = None;
        match entry.tag() {
            gimli::DW_TAG_subprogram => {
                this.scope = self.add_scope(entry, None);
                (this.is_in_function, qualifies) = (true, true);
            }
            gimli::DW_TAG_inlined_subroutine | gimli::DW_TAG_lexical_block => {
                let scope = self.add_scope(entry, parent.scope);
                this.scope = scope.or(parent.scope);
            }
            gimli::DW_TAG_namespace => qualifies = true,
            tag @ (gimli::DW_TAG_structure_type
            | gimli::DW_TAG_class_type
            | gimli::DW_TAG_union_type
            | gimli::DW_TAG_enumeration_type
            | gimli::DW_TAG_typedef
            | gimli::DW_TAG_base_type) => {
                qualifies =
                    tag != gimli::DW_TAG_enumeration_type || entry.flag(gimli::DW_AT_enum_class);
                named =
                    Some(NamedKind::Type(tag)).filter(|_| !entry.flag(gimli::DW_AT_declaration));
            }
            gimli::DW_TAG_enumerator => named = Some(NamedKind::Enumerator { of: parent.id }),
            gimli::DW_TAG_variable => {
                let address = fixed_address(entry);
                named = Some(NamedKind::Variable { address })
                    .filter(|_| address.is_some() || !parent.is_in_function);
            }
            _ => {}
        }
        if let Some(kind) = named {
            let (name, id) = (String::new(), entry.id());
            self.named.push(Named { name, id, kind });
        }
        if qualifies
            && parent.prefix.len() < MAX_NAME
            && let Some(name) = entry.name()
        {
            this.prefix = format!("{}{name}::", parent.prefix).into();
        }
        let kept = if qualifies { this.prefix.len() } else { 0 };
        entry.dwarf.afford(size_of::<Ancestor>() + kept)?;
        Some(this)
    }

    fn add_scope(&mut self, entry: &Entry, parent: Option<usize>) -> Option<usize> {
        let ranges = Some(entry.ranges()).filter(|ranges| !ranges.is_empty())?;
        let kind = kind_of(entry, ranges[0].start);
        let index = self.scopes.len();
        entry.dwarf.afford(size_of::<Scope>())?;
        if matches!(kind, ScopeKind::Function) {
            let ranges = ranges.iter().map(|range| (range.clone(), index));
            self.functions.extend(ranges);
        } else {
            self.scopes[parent?].children.push(index);
        }
        self.scopes.push(Scope {
            id: entry.id(),
            kind,
            name: String::new(),
            declared_at: entry.declared_at(),
            ranges,
            children: Vec::new(),
        });
        Some(index)
    }

    /// Done last, since a definition takes its prefix from a declaration that may follow it.
    fn give_names(&mut self, dwarf: &Rc<Dwarf>, prefixes: &FxHashMap<EntryId, Rc<str>>) {
        let name_of = |id| {
            let entry = Entry::at(dwarf, id)?;
            let prefix = prefixes.get(&entry.origins().last()?.id());
            let name = format!("{}{}", prefix.map_or("", |prefix| prefix), entry.name()?);
            dwarf.afford(name.len()).map(|()| name)
        };
        for scope in self.scopes.iter_mut().filter(|scope| !scope.is_block()) {
            scope.name = name_of(scope.id).unwrap_or_default();
        }
        for named in &mut self.named {
            named.name = name_of(named.id).unwrap_or_default();
        }
        self.named.retain(|named| !named.name.is_empty());
    }

    /// The scopes that hold `pc`, from its function inwards.
    pub fn scopes_at(&self, pc: u64) -> Vec<&Scope> {
        let after = (self.functions).partition_point(|(range, _)| range.start <= pc);
        let function = self.functions[..after].last();
        let function = function.filter(|(range, _)| range.contains(&pc));
        let inner = |scope: &&Scope| {
            let mut children = scope.children.iter().map(|&child| &self.scopes[child]);
            children.find(|child| child.contains(pc))
        };
        std::iter::successors(function.map(|&(_, index)| &self.scopes[index]), inner).collect()
    }
}

fn kind_of(entry: &Entry, start: u64) -> ScopeKind {
    match entry.tag() {
        gimli::DW_TAG_subprogram => return ScopeKind::Function,
        gimli::DW_TAG_lexical_block => return ScopeKind::Block,
        _ => {}
    }
    // GCC calls the body of a lambda artificial too.
    let is_lambda = || {
        entry
            .name()
            .is_some_and(|name| name.starts_with("operator()"))
    };
    ScopeKind::Inlined(Call {
        from: entry.called_at(),
        entry: entry.code_address(gimli::DW_AT_entry_pc).unwrap_or(start),
        is_artificial: entry.holder_of(gimli::DW_AT_artificial).is_some() && !is_lambda(),
    })
}

/// The address of a variable whose location is nothing more. The linker puts discarded ones at 0.
fn fixed_address(variable: &Entry) -> Option<u64> {
    let AttributeValue::Exprloc(expression) = variable.value(gimli::DW_AT_location)? else {
        return None;
    };
    let mut operations = expression.operations(variable.unit().encoding());
    let address = match operations.next().ok()?? {
        Operation::Address { address } => address,
        Operation::AddressIndex { index } => variable.unit().address(index).ok()?,
        _ => return None,
    };
    let is_all = matches!(operations.next(), Ok(None));
    (is_all && address != 0).then(|| address.wrapping_add(variable.dwarf.bias))
}
