//! Tests of the statistics on hand-made event streams.
