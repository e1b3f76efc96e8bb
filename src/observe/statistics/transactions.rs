//! Totals for each static transaction: each `xbegin` in the program, or each id given to one.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::histogram::Histogram;
use crate::types::{AbortCause, VirtAddr};

/// Ids past this many share one row, since a guest can make up any number.
pub const MAX_TRANSACTIONS: usize = 4096;

/// A count for each cause of abort.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Aborts([u64; AbortCause::ALL.len()]);

impl Aborts {
    pub fn count(&mut self, cause: AbortCause) {
        self.0[cause as usize - AbortCause::ALL[0] as usize] += 1;
    }

    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// Each cause's name and count.
    pub fn by_cause(&self) -> impl Iterator<Item = (&'static str, u64)> {
        AbortCause::ALL
            .map(AbortCause::name)
            .into_iter()
            .zip(self.0)
    }
}

impl AddAssign for Aborts {
    fn add_assign(&mut self, other: Self) {
        for (count, more) in self.0.iter_mut().zip(other.0) {
            *count += more;
        }
    }
}

impl Serialize for Aborts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.by_cause())
    }
}

impl<'de> Deserialize<'de> for Aborts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let by_name = BTreeMap::<String, u64>::deserialize(deserializer)?;
        let count = |cause: AbortCause| by_name.get(cause.name()).copied().unwrap_or(0);
        Ok(Self(AbortCause::ALL.map(count)))
    }
}

/// Which static transaction an attempt belongs to.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Site {
    pub id: u64,
    pub pc: VirtAddr,
}

/// The totals of one static transaction.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Totals {
    /// Where it first began; none for the shared row.
    pub site: Option<Site>,
    pub commits: u64,
    pub virtualized: u64,
    pub unrestricted: u64,
    #[serde(default)]
    pub locked: u64,
    pub aborts: Aborts,
    pub useful_cycles: u64,
    pub aborted_cycles: u64,
    pub stall_cycles: u64,
    /// This and the sets count only attempts that committed in hardware.
    pub log_entries: u64,
    pub read_set: Histogram,
    pub write_set: Histogram,
}

/// A row for each static transaction.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<Totals>", into = "Vec<Totals>")]
pub struct Transactions {
    rows: Vec<Totals>,
    row_of_id: FxHashMap<u64, usize>,
}

impl From<Transactions> for Vec<Totals> {
    fn from(transactions: Transactions) -> Self {
        transactions.rows
    }
}

impl From<Vec<Totals>> for Transactions {
    fn from(rows: Vec<Totals>) -> Self {
        let ids = rows.iter().map_while(|row| Some(row.site?.id));
        Self {
            row_of_id: ids.zip(0..).collect(),
            rows,
        }
    }
}

impl Transactions {
    pub fn row(&mut self, site: Site) -> &mut Totals {
        if let Some(&row) = self.row_of_id.get(&site.id) {
            return &mut self.rows[row];
        }
        let row = self.row_of_id.len();
        if row == self.rows.len() {
            self.rows.push(Totals::default());
        }
        if row < MAX_TRANSACTIONS {
            self.row_of_id.insert(site.id, row);
            self.rows[row].site = Some(site);
        }
        &mut self.rows[row]
    }

    pub fn rows(&self) -> &[Totals] {
        &self.rows
    }
}
