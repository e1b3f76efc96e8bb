//! Symbols, and the expressions that wait for them.
//!
//! An expression is a node plus a number. A node is a label, another expression, or an operator on
//! two expressions. So an expression of any size is two words, and nothing about it is recursive.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::fault::{Fault, Result, Site, quoted};
use super::operator::Operator;
use super::section::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    pub node: Option<u32>,
    pub addend: i64,
}

impl From<i64> for Expr {
    fn from(addend: i64) -> Self {
        Self { node: None, addend }
    }
}

impl Expr {
    /// Its value, if that is known before the link.
    pub fn number(self) -> Option<i64> {
        self.node.is_none().then_some(self.addend)
    }

    pub fn plus(self, number: i64) -> Self {
        let addend = self.addend.wrapping_add(number);
        Self { addend, ..self }
    }
}

#[derive(Clone, Copy)]
pub enum Meaning {
    /// So far it has only been mentioned.
    Missing,
    Label(Place),
    Alias(Expr),
    Operation(Operator, Expr, Expr),
}

pub struct Node {
    pub meaning: Meaning,
    /// Its definition or, while it is missing, its first use.
    pub site: Site,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Binding {
    #[default]
    Local,
    Global,
    Weak,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Unknown,
    Function,
    Object,
}

/// A name. `.set` may give it one node after another, and each use keeps the node of its time.
pub struct Symbol {
    pub name: Rc<str>,
    pub node: u32,
    pub binding: Binding,
    pub kind: Kind,
    pub size: Option<Expr>,
    /// Whether it is left out of the ELF file, since it would name what is another's.
    pub is_hidden: bool,
    is_used: bool,
    is_variable: bool,
}

/// What `1b` and `1f` mean at present.
#[derive(Default)]
struct Numbered {
    previous: Option<u32>,
    upcoming: Option<u32>,
}

#[derive(Default)]
pub struct Symbols {
    pub nodes: Vec<Node>,
    /// In the order of their first mention.
    pub named: Vec<Symbol>,
    index: FxHashMap<Rc<str>, u32>,
    numbered: FxHashMap<u64, Numbered>,
}

impl Symbols {
    /// A node with no name.
    pub fn add(&mut self, meaning: Meaning, site: Site) -> Expr {
        self.nodes.push(Node { meaning, site });
        of_node(self.nodes.len() as u32 - 1)
    }

    /// Says what a node stands for that was missing.
    pub fn resolve(&mut self, missing: Expr, meaning: Meaning) {
        self.nodes[missing.node.expect("a node") as usize].meaning = meaning;
    }

    pub fn get(&self, name: &str) -> Option<&Symbol> {
        Some(&self.named[*self.index.get(name)? as usize])
    }

    pub fn entry(&mut self, name: &str, site: Site) -> &mut Symbol {
        let index = self.index.get(name).copied().unwrap_or_else(|| {
            let (name, index) = (Rc::<str>::from(name), self.named.len() as u32);
            self.index.insert(name.clone(), index);
            self.named.push(Symbol {
                name: name.clone(),
                node: self.nodes.len() as u32,
                binding: Binding::default(),
                kind: Kind::default(),
                size: None,
                is_hidden: name.starts_with(".L"),
                is_used: false,
                is_variable: false,
            });
            self.add(Meaning::Missing, site);
            index
        });
        &mut self.named[index as usize]
    }

    pub fn node_of(&self, symbol: &Symbol) -> &Node {
        &self.nodes[symbol.node as usize]
    }

    pub fn has_meaning(&self, symbol: &Symbol) -> bool {
        !matches!(self.node_of(symbol).meaning, Meaning::Missing)
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.get(name)
            .is_some_and(|symbol| self.has_meaning(symbol))
    }

    /// Whether `symbol` is used, but not defined.
    pub fn is_wanted(&self, symbol: &Symbol) -> bool {
        symbol.is_used && !self.has_meaning(symbol)
    }

    /// The value of `name` in an expression at `site`.
    pub fn mention(&mut self, name: &str, site: Site) -> Expr {
        let symbol = self.entry(name, site);
        let (number, was_used) = (symbol.node, std::mem::replace(&mut symbol.is_used, true));
        let node = &mut self.nodes[number as usize];
        match node.meaning {
            Meaning::Alias(value) => return value,
            Meaning::Missing if !was_used => node.site = site,
            _ => {}
        }
        of_node(number)
    }

    /// Defines `name`. If it was defined before, and not as a variable both times, gives where.
    pub fn define(
        &mut self,
        name: &str,
        meaning: Meaning,
        is_variable: bool,
        site: Site,
    ) -> std::result::Result<(), Site> {
        let fresh = self.nodes.len() as u32;
        let symbol = self.entry(name, site);
        let (number, may_change) = (symbol.node, symbol.is_variable && is_variable);
        let node = &mut self.nodes[number as usize];
        match node.meaning {
            Meaning::Missing => {
                *node = Node { meaning, site };
                self.entry(name, site).is_variable = is_variable;
            }
            _ if may_change => {
                self.add(meaning, site);
                self.entry(name, site).node = fresh;
            }
            _ => return Err(node.site),
        }
        Ok(())
    }

    /// Defines a label such as `1:`.
    pub fn define_numbered(&mut self, number: u64, place: Place, site: Site) {
        let label = self.upcoming(number, site);
        self.resolve(label, Meaning::Label(place));
        let labels = self.numbered.entry(number).or_default();
        labels.previous = labels.upcoming.take();
    }

    /// `1b`
    pub fn previous(&self, number: u64, site: Site) -> Result<Expr> {
        let node = self.numbered.get(&number).and_then(|it| it.previous);
        (node.map(of_node)).ok_or_else(|| site.fault(format!("no `{number}:` is above this line")))
    }

    /// `1f`
    pub fn upcoming(&mut self, number: u64, site: Site) -> Expr {
        let known = self.numbered.get(&number).and_then(|it| it.upcoming);
        known.map(of_node).unwrap_or_else(|| {
            let label = self.add(Meaning::Missing, site);
            self.numbered.entry(number).or_default().upcoming = label.node;
            label
        })
    }

    /// Forgets the numbered labels, with a fault for each that is still awaited.
    pub fn close_numbered(&mut self) -> Vec<Fault> {
        let labels = self.numbered.drain();
        let mut awaited = Vec::from_iter(labels.filter_map(|(n, it)| Some((it.upcoming?, n))));
        awaited.sort_unstable();
        let fault = |(node, number): (u32, u64)| {
            let label = quoted(&format!("{number}:"));
            (self.nodes[node as usize].site).fault(format!("no {label} is below this line"))
        };
        awaited.into_iter().map(fault).collect()
    }

    /// The place that `value` names, if it is a label plus a number.
    pub fn place_of(&self, value: Expr) -> Option<(Place, i64)> {
        match self.nodes[value.node? as usize].meaning {
            Meaning::Label(place) => Some((place, value.addend)),
            _ => None,
        }
    }

    /// `left operator right`, worked out as far as is possible now.
    pub fn combine(
        &mut self,
        operator: Operator,
        left: Expr,
        right: Expr,
        site: Site,
    ) -> Result<Expr> {
        let numbers = match (operator, left.number(), right.number()) {
            (_, Some(left), Some(right)) => Some((left, right)),
            (Operator::Add, Some(number), None) => return Ok(right.plus(number)),
            (Operator::Add, None, Some(number)) => return Ok(left.plus(number)),
            (Operator::Subtract, None, Some(number)) => return Ok(left.plus(number.wrapping_neg())),
            _ if operator.compares() => self.as_neighbours(left, right),
            _ => None,
        };
        match numbers.map(|(left, right)| operator.apply(left, right)) {
            Some(result) => result.map(Expr::from).map_err(|why| site.fault(why)),
            None => Ok(self.add(Meaning::Operation(operator, left, right), site)),
        }
    }

    /// Both as offsets from one point, if nothing between them can change its size.
    fn as_neighbours(&self, left: Expr, right: Expr) -> Option<(i64, i64)> {
        let ((a, a_more), (b, b_more)) = (self.place_of(left)?, self.place_of(right)?);
        let offset = |place: Place, more: i64| more.wrapping_add(place.offset.into());
        let are_neighbours = (a.section, a.gaps) == (b.section, b.gaps);
        are_neighbours.then(|| (offset(a, a_more), offset(b, b_more)))
    }
}

fn of_node(node: u32) -> Expr {
    Expr {
        node: Some(node),
        addend: 0,
    }
}
