//! Clones keep their contents, share what is unchanged, and are counted once.

use super::*;

type Page = [u8; 4096];

#[test]
fn a_clone_of_a_table_keeps_its_entries_and_costs_only_what_changes() {
    let mut table = Table::<u64>::new(1 << 16);
    (0..table.len()).for_each(|index| table[index] = index as u64);
    let (before, clone) = (bytes_held(), table.clone());
    table[300] = 0;
    assert_eq!((table[300], clone[300], table[301]), (0, 300, 301));
    assert!((2048..8192).contains(&(bytes_held() - before)));
    drop((table, clone));
    assert_eq!(bytes_held(), 0);
}

#[test]
fn pages_differ_where_either_has_changed_since_the_clone() {
    let mut ours = Pages::<Page>::default();
    (0..200).for_each(|number| ours.insert(number, [1; _]));
    let mut theirs = ours.clone();
    ours.get_or_insert_with(3, || [0; _])[0] = 2;
    ours.insert(1 << 40, [3; _]);
    theirs.remove(150);
    theirs.insert(9000, [4; _]);
    let mut differences: Vec<u64> = ours.differences(&theirs).collect();
    differences.sort();
    assert_eq!(differences, [3, 150, 9000, 1 << 40]);
    assert_eq!((ours.get(3).unwrap()[0], theirs.get(3).unwrap()[0]), (2, 1));
    assert!(bytes_held() < 210 * 4200);
    drop((ours, theirs));
    assert_eq!(bytes_held(), 0);
}

#[test]
fn pages_are_found_in_a_range_as_large_as_the_address_space() {
    let mut pages = Pages::<Page>::default();
    pages.insert(5, [0; _]);
    pages.insert(1 << 50, [0; _]);
    assert_eq!(pages.numbers_within(6, u64::MAX), [1 << 50]);
    assert_eq!(pages.numbers_within(0, 6), [5]);
}
