//! Each resolution policy, with each kind of versioning.

use super::rig::*;
use crate::isa::{Opcode, csr};

const X: u64 = 0x8000;

#[derive(Debug, PartialEq, Eq)]
enum Loser {
    Nobody,
    Requester,
    Holder,
}

/// Who aborts when a transaction writes what another has read. Hart 0's is the older.
fn loser(design: &str, policy: &str, requester: u8) -> Loser {
    let mut rig = Rig::new(&[
        &format!("design={design}"),
        &format!("tm.resolution={policy}"),
    ]);
    rig.begin(0);
    rig.begin(1);
    rig.load(1 - requester, X);
    let mut did = rig.store(requester, X, 1);
    if design == "tcc" {
        did = rig.plain(requester, Opcode::Xcommit);
    }
    match (rig.loses(1 - requester), did) {
        // A winner has to wait only for a log to be walked.
        (true, _) => {
            assert_eq!(did, if design == "logtm" { Did::Stall } else { DONE });
            Loser::Holder
        }
        (false, Did::Stall) => Loser::Nobody,
        (false, _) => {
            assert!(did == ABORT || rig.csr(requester, csr::TMCOUNT) == 0 && rig.peek(X) == 0);
            Loser::Requester
        }
    }
}

#[test]
fn each_policy_picks_its_loser_under_each_versioning() {
    use Loser::*;
    for design in ["logtm", "rtm", "unrestricted", "tcc"] {
        let losers = |policy| [0, 1].map(|requester| loser(design, policy, requester));
        assert_eq!(losers("requester-stalls"), [Nobody, Nobody], "{design}");
        assert_eq!(losers("requester-wins"), [Holder, Holder], "{design}");
        assert_eq!(
            losers("requester-aborts"),
            [Requester, Requester],
            "{design}"
        );
        assert_eq!(losers("older-wins"), [Holder, Nobody], "{design}");
    }
}

#[test]
fn a_holder_with_a_log_keeps_its_line_through_an_escape() {
    let mut rig = Rig::new(&["tm.resolution=requester-wins"]);
    rig.begin(0);
    rig.store(0, X, 1);
    rig.plain(0, Opcode::Xescape);
    assert_eq!(rig.load(1, X), Did::Stall);
    assert!(!rig.loses(0));
    rig.plain(0, Opcode::Xunescape);
    assert!(rig.is_woken(1));
    assert_eq!(rig.load(1, X), Did::Stall);
    assert!(rig.loses(0));
}
