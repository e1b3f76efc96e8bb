//! The value of every node, for one placing of the sections.

use super::layout::Layout;
use crate::asm::fault::{Fault, Result};
use crate::asm::operator::{Operator, split};
use crate::asm::symbols::{Expr, Meaning, Node};

#[derive(Clone, Copy, Default)]
pub struct Value {
    pub number: i64,
    /// The section that it is an address in, if it is one.
    pub section: Option<u32>,
}

pub struct Values {
    /// The nodes, each after those that it depends on.
    order: Vec<u32>,
    values: Vec<Value>,
}

impl Values {
    /// Fails if a node depends on itself.
    pub fn new(nodes: &[Node]) -> Result<Self> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            Open,
            Done,
        }
        let mut marks = vec![Mark::New; nodes.len()];
        let (mut order, mut path) = (Vec::with_capacity(nodes.len()), Vec::new());
        for root in 0..nodes.len() as u32 {
            path.extend((marks[root as usize] == Mark::New).then_some(root));
            while let Some(&number) = path.last() {
                marks[number as usize] = Mark::Open;
                let parts = match nodes[number as usize].meaning {
                    Meaning::Missing | Meaning::Label(_) => [None, None],
                    Meaning::Alias(value) => [value.node, None],
                    Meaning::Operation(_, left, right) => [left.node, right.node],
                };
                let mut parts = parts.into_iter().flatten();
                match parts.find(|&part| marks[part as usize] != Mark::Done) {
                    Some(part) if marks[part as usize] == Mark::New => path.push(part),
                    Some(part) => {
                        return Err(nodes[part as usize]
                            .site
                            .fault("this is defined in terms of itself"));
                    }
                    None => {
                        marks[number as usize] = Mark::Done;
                        order.extend(path.pop());
                    }
                }
            }
        }
        let values = vec![Value::default(); nodes.len()];
        Ok(Self { order, values })
    }

    pub fn of(&self, expr: Expr) -> Value {
        let base = expr
            .node
            .map_or_else(Value::default, |it| self.values[it as usize]);
        let number = base.number.wrapping_add(expr.addend);
        Value { number, ..base }
    }

    /// Works them all out. The first fault counts only if `layout` is the final one.
    pub fn update(&mut self, nodes: &[Node], layout: &Layout) -> Option<Fault> {
        let mut fault = None;
        for &number in &self.order {
            let node = &nodes[number as usize];
            self.values[number as usize] = match node.meaning {
                // Only a weak symbol gets this far.
                Meaning::Missing => Value::default(),
                Meaning::Label(place) => Value {
                    number: layout.address_of(place) as i64,
                    section: Some(place.section),
                },
                Meaning::Alias(value) => self.of(value),
                Meaning::Operation(operator, left, right) => {
                    operate(operator, self.of(left), self.of(right)).unwrap_or_else(|why| {
                        fault.get_or_insert_with(|| node.site.fault(why));
                        Value::default()
                    })
                }
            };
        }
        fault
    }
}

fn operate(
    operator: Operator,
    left: Value,
    right: Value,
) -> std::result::Result<Value, &'static str> {
    let is_in_reach = || i32::try_from(split(left.number.wrapping_sub(right.number)).0).is_ok();
    let section = match (operator, left.section, right.section) {
        (Operator::High, _, Some(_)) if !is_in_reach() => {
            return Err("this is more than 2 GiB away; put its address in a register with `li`");
        }
        (Operator::High, Some(_), None) if !is_in_reach() => {
            return Err(
                "`%hi` reaches only the first 2 GiB; write `la`, or compile with -mcmodel=medany",
            );
        }
        (Operator::Add | Operator::Subtract, section, None) | (Operator::Add, None, section) => {
            section
        }
        _ => None,
    };
    let number = operator.apply(left.number, right.number)?;
    Ok(Value { number, section })
}
