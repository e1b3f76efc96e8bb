//! The distribution of a set's size: exact for small sets, then by powers of two.

use serde::{Deserialize, Serialize};

/// Sizes up to this have a bucket each.
const EXACT: u64 = 16;

/// Enough for a set of every line of the largest RAM; the last bucket takes the rest.
const BUCKETS: usize = 48;

/// Counts sizes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Histogram {
    #[serde(with = "crate::state::array")]
    counts: [u64; BUCKETS],
    sum: u64,
    max: u64,
}

/// A histogram as the statistics show it.
#[derive(Debug, PartialEq, Serialize)]
pub struct Distribution {
    pub mean: f64,
    pub max: u64,
    /// Without the empty buckets.
    pub histogram: Vec<Bucket>,
}

/// How many sizes lay in `from..=to`.
#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Bucket {
    pub from: u64,
    pub to: u64,
    pub count: u64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self {
            counts: [0; BUCKETS],
            sum: 0,
            max: 0,
        }
    }
}

impl Histogram {
    pub fn record(&mut self, size: u64) {
        let bucket = match size {
            ..=EXACT => size,
            _ => EXACT + 1 + u64::from(((size - 1) / EXACT).ilog2()),
        };
        self.counts[(bucket as usize).min(BUCKETS - 1)] += 1;
        self.sum += size;
        self.max = self.max.max(size);
    }

    pub fn merge(&mut self, other: &Self) {
        for (count, more) in self.counts.iter_mut().zip(other.counts) {
            *count += more;
        }
        self.sum += other.sum;
        self.max = self.max.max(other.max);
    }

    pub fn distribution(&self) -> Distribution {
        let buckets = (0..).zip(self.counts).filter(|&(_, count)| count > 0);
        let buckets = buckets.map(|(bucket, count)| {
            let (from, to) = match bucket {
                ..=EXACT => (bucket, bucket),
                _ => (
                    (EXACT << (bucket - EXACT - 1)) + 1,
                    EXACT << (bucket - EXACT),
                ),
            };
            Bucket { from, to, count }
        });
        Distribution {
            mean: self.sum as f64 / self.counts.iter().sum::<u64>().max(1) as f64,
            max: self.max,
            histogram: buckets.collect(),
        }
    }
}
