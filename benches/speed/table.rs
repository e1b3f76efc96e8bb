//! Collects pairs of measurements in rows, and prints their medians beside the targets.

use std::fmt;

#[derive(Clone, Copy)]
pub enum Unit {
    Mips,
    /// MIPS, beside those of the design `logtm`.
    MipsBesideLogtm,
    Milliseconds,
    Mebibytes,
    /// Milliseconds, beside those of rvtm without a debugger.
    BesideFreeRun,
    /// These units, beside those of another run of rvtm, which has this short name.
    Beside(&'static str, &'static str),
}

/// What the ratio of rvtm's figure to the other should be.
#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    Below(f64),
}

struct Row {
    name: String,
    unit: Unit,
    target: Option<Target>,
    /// rvtm's figure, and the one beside it.
    pairs: Vec<(f64, f64)>,
}

#[derive(Default)]
pub struct Table {
    rows: Vec<Row>,
}

impl Table {
    /// Adds a pair to the row of this name, or starts the row.
    pub fn add(&mut self, name: &str, unit: Unit, target: Option<Target>, ours: f64, other: f64) {
        match self.rows.iter_mut().find(|row| row.name == name) {
            Some(row) => row.pairs.push((ours, other)),
            None => self.rows.push(Row {
                name: name.to_owned(),
                unit,
                target,
                pairs: vec![(ours, other)],
            }),
        }
    }
}

impl Row {
    /// One figure from each pair, in rising order.
    fn sorted(&self, figure: fn(&(f64, f64)) -> f64) -> Vec<f64> {
        let mut figures: Vec<f64> = self.pairs.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures
    }
}

fn median(sorted: &[f64]) -> f64 {
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (unit, other) = match self.unit {
            Unit::Mips => ("MIPS", "QEMU"),
            Unit::MipsBesideLogtm => ("MIPS", "logtm"),
            Unit::Milliseconds => ("ms", "QEMU"),
            Unit::Mebibytes => ("MiB", "bound"),
            Unit::BesideFreeRun => ("ms", "free"),
            Unit::Beside(unit, other) => (unit, other),
        };
        let ours = median(&self.sorted(|pair| pair.0));
        let theirs = median(&self.sorted(|pair| pair.1));
        let ratios = self.sorted(|pair| pair.0 / pair.1);
        let (least, ratio, most) = (ratios[0], median(&ratios), ratios[ratios.len() - 1]);
        write!(f, "{:<40} {ours:>7.1} {unit:<4}", self.name)?;
        write!(f, "  {other:<5} {theirs:>6.1}")?;
        write!(f, "  {ratio:>5.2}  {least:.2} to {most:.2}")?;
        let (relation, bound, met) = match self.target {
            None => return Ok(()),
            Some(Target::AtLeast(bound)) => (">=", bound, ratio >= bound),
            Some(Target::Below(bound)) => ("<", bound, ratio < bound),
        };
        let verdict = if met { "met" } else { "MISSED" };
        write!(f, "  {relation:<2} {bound:.2}  {verdict}")
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let heading = "(instructions)";
        writeln!(
            f,
            "{heading:<40}    rvtm       beside        ratio  range         target"
        )?;
        self.rows.iter().try_for_each(|row| writeln!(f, "{row}"))
    }
}
