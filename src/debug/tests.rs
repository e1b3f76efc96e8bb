//! The core on real runs: whatever it is made to do, a moment always holds the same machine.

use std::ops::ControlFlow;

use super::inspect::Register;
use super::*;
use crate::board::Console;
use crate::board::host_link::Process;
use crate::config::Config;
use crate::driver::Guest;
use crate::event::Event;
use crate::guest::KERNEL;
use crate::types::VirtAddr;

/// Runs with stalls and aborts, XTM, suspension and unrestricted transactions among them.
const RUNS: [(&[&str], &[&str]); 5] = [
    (&[], &["bank", "--size", "4", "--ops", "300"]),
    (&["mode=fast"], &["queue", "--ops", "200"]),
    (
        &["check=true", "log.mode=buffer", "log.buffer_entries=2"],
        &["bank", "--ops", "100"],
    ),
    (
        &["harts=2"],
        &[
            "synthetic",
            "3",
            "2",
            "12",
            "--depth",
            "6",
            "--syscalls",
            "20",
        ],
    ),
    (
        &["design=logtm-se", "harts=2", "kernel.timeslice=5000"],
        &["synthetic", "5", "2", "20", "--length", "9000"],
    ),
];

fn simulation(settings: &[&str], command: &[&str]) -> Simulation {
    let pair = |setting: &&str| setting.split_once('=').map(|(k, v)| (k.into(), v.into()));
    let settings: Vec<_> = settings.iter().filter_map(pair).collect();
    let config = Config::assemble(None, &settings).unwrap();
    let guest = Guest {
        program: command[0].into(),
        args: Vec::new(),
        env: Vec::new(),
    };
    let console = Console::new(Box::new(std::io::sink()), None);
    Simulation::of_process(
        &config,
        guest,
        KERNEL,
        Process::of_workload(command),
        console,
    )
    .unwrap()
}

fn debugger(run: usize) -> Debugger {
    Debugger::new(simulation(RUNS[run].0, RUNS[run].1), u64::MAX)
}

fn go(debugger: &mut Debugger, motion: Motion) -> Stop {
    debugger
        .go(motion, &mut |_| ControlFlow::Continue(()))
        .unwrap()
}

fn add(debugger: &mut Debugger, trigger: Trigger) -> PointId {
    let thread = None;
    debugger.insert(Point { trigger, thread })
}

/// Goes just past a begin that is none of the workload's warming up.
fn enter_transaction(debugger: &mut Debugger) {
    let point = add(debugger, Trigger::Catch(Catch::Begin));
    for _ in 0..20 {
        assert!(matches!(go(debugger, Motion::Continue), Stop::Hit(_)));
    }
    debugger.remove(point);
}

/// The pc and the integer registers.
fn registers(debugger: &Debugger, focus: Focus) -> Vec<u64> {
    let view = debugger.inspect().view(focus);
    let all = [Register::Pc].into_iter().chain((1..32).map(Register::X));
    all.map(|register| view.register(register).unwrap())
        .collect()
}

fn pc(debugger: &Debugger) -> VirtAddr {
    VirtAddr(registers(debugger, debugger.focus())[0])
}

/// Every hart's registers, and all that has been counted.
fn state(debugger: &Debugger) -> (Vec<Vec<u64>>, crate::event::Counters) {
    let harts = debugger.simulation().activity().harts();
    let harts = harts.map(|(hart, _)| registers(debugger, Focus::Hart(hart)));
    (harts.collect(), debugger.simulation().machine().counters())
}

fn statistics(simulation: &Simulation, ending: &Ending) -> serde_json::Value {
    let mut report = serde_json::to_value(simulation.report(ending)).unwrap();
    report["host"].take();
    report
}

/// The moments and hits of the stops that `motion` makes, until it makes another kind.
fn hits(debugger: &mut Debugger, motion: Motion) -> Vec<(Moment, Vec<Hit>)> {
    std::iter::from_fn(|| match go(debugger, motion) {
        Stop::Hit(hits) => Some((debugger.moment(), hits)),
        _ => None,
    })
    .collect()
}

#[test]
fn any_motions_leave_each_moment_and_the_results_as_a_free_run_has_them() {
    use Motion::*;
    for (run, (settings, command)) in RUNS.iter().enumerate() {
        let mut free = simulation(settings, command);
        let ending = std::iter::repeat_with(|| free.advance())
            .flatten()
            .next()
            .unwrap();
        assert_eq!(ending.status(), 0);

        let (mut plain, mut busy) = (debugger(run), debugger(run));
        let mut random = fastrand::Rng::with_seed(run as u64);
        let mut seen = Vec::new();
        for _ in 0..120 {
            let sp = VirtAddr(registers(&busy, busy.focus())[2]);
            let trigger = match random.u8(..3) {
                0 => Trigger::Break(vec![pc(&busy)]),
                1 => Trigger::Catch(random.choice(Catch::ALL).unwrap()),
                _ => Trigger::Watch {
                    range: sp..sp + 32,
                    read: random.bool(),
                    write: true,
                },
            };
            let point = add(&mut busy, trigger);
            let motions = [
                Continue,
                StepInstruction,
                NextInstruction,
                Step,
                Next,
                ReverseContinue,
                ReverseStepInstruction,
                ReverseStep,
                Goto(Cycle(random.u64(..free.now().0))),
            ];
            let motion = random.choice(motions).unwrap();
            go(&mut busy, motion);
            seen.push((busy.moment(), state(&busy)));
            busy.remove(point);
        }
        assert_eq!(go(&mut busy, Continue), Stop::Ended);
        let debugged = statistics(busy.simulation(), busy.ending().unwrap());
        assert_eq!(debugged, statistics(&free, &ending), "run {run}");

        seen.sort_by_key(|&(moment, _)| moment);
        for (moment, expected) in seen {
            go(&mut plain, To(moment));
            assert_eq!(state(&plain), expected, "run {run}, {moment:?}");
        }
    }
}

#[test]
fn steps_back_retrace_steps_forward_across_an_abort() {
    for run in [0, 3] {
        let mut debugger = debugger(run);
        let point = add(&mut debugger, Trigger::Catch(Catch::Abort));
        assert!(matches!(go(&mut debugger, Motion::Continue), Stop::Hit(_)));
        debugger.remove(point);
        let (focus, abort) = (debugger.focus(), debugger.moment());
        for _ in 0..10 {
            go(&mut debugger, Motion::ReverseStepInstruction);
        }
        let mut way = Vec::new();
        for _ in 0..40 {
            way.push((debugger.moment(), registers(&debugger, focus)));
            assert_eq!(go(&mut debugger, Motion::StepInstruction), Stop::Done);
        }
        assert!(way[0].0 < abort && abort < debugger.moment());
        for expected in way.into_iter().rev() {
            assert_eq!(
                go(&mut debugger, Motion::ReverseStepInstruction),
                Stop::Done
            );
            assert_eq!((debugger.moment(), registers(&debugger, focus)), expected);
        }
    }
}

#[test]
fn reverse_continue_meets_the_points_that_continue_met() {
    let mut debugger = debugger(2);
    enter_transaction(&mut debugger);
    let after_begin = Trigger::Break(vec![pc(&debugger)]);
    add(&mut debugger, after_begin);
    go(&mut debugger, Motion::To(Moment(0)));

    let mut forward = hits(&mut debugger, Motion::Continue);
    let backward = hits(&mut debugger, Motion::ReverseContinue);
    forward.reverse();
    assert!(forward.len() > 10);
    assert_eq!(forward, backward);
    assert_eq!(debugger.moment(), debugger.first_moment());
}

#[test]
fn a_breakpoint_is_met_once_though_its_instruction_stalls_or_is_interrupted() {
    let command = ["counter", "5", "--ops", "200", "--think", "0"];
    let settings = ["harts=2", "kernel.timeslice=2000", "kernel.grace=0"];
    let mut debugger = Debugger::new(simulation(&settings, &command), u64::MAX);
    let point = add(&mut debugger, Trigger::Catch(Catch::Commit));
    let commits = hits(&mut debugger, Motion::Continue);
    debugger.remove(point);

    // The instruction after a commit is a favourite place for a waiting interrupt.
    add(
        &mut debugger,
        Trigger::Break(vec![commits[100].1[0].at.pc + 4]),
    );
    go(&mut debugger, Motion::To(Moment(0)));
    assert_eq!(hits(&mut debugger, Motion::Continue).len(), 200);
}

#[test]
fn catch_abort_stops_with_the_registers_that_the_transaction_had() {
    let mut debugger = debugger(0);
    add(&mut debugger, Trigger::Catch(Catch::Abort));
    go(&mut debugger, Motion::Continue);
    let (focus, moment) = (debugger.focus(), debugger.moment());
    let at_abort = registers(&debugger, focus);

    go(&mut debugger, Motion::To(Moment(moment.0 - 1)));
    assert_eq!(registers(&debugger, focus), at_abort);
    go(&mut debugger, Motion::To(Moment(moment.0 + 1)));
    assert_ne!(registers(&debugger, focus), at_abort);
}

#[test]
fn goto_reaches_the_same_moment_from_either_side() {
    let mut debugger = debugger(0);
    for cycle in (60_000..120_000).step_by(7_777).map(Cycle) {
        go(&mut debugger, Motion::Goto(cycle));
        let from_before = debugger.moment();
        assert!(debugger.simulation().now() >= cycle);
        go(&mut debugger, Motion::Goto(cycle + 300));
        go(&mut debugger, Motion::Goto(cycle));
        assert_eq!(debugger.moment(), from_before);
    }
}

#[test]
fn an_edit_drops_the_future_and_is_made_again_by_a_replay() {
    let mut debugger = debugger(0);
    enter_transaction(&mut debugger);
    let (focus, moment) = (debugger.focus(), debugger.moment());
    go(&mut debugger, Motion::Continue);
    go(&mut debugger, Motion::To(moment));
    assert_eq!(debugger.change(|editor| editor.abort(focus)), Ok(true));
    assert_eq!(debugger.last_moment(), moment);

    let ends = [(); 2].map(|()| {
        assert_eq!(go(&mut debugger, Motion::Continue), Stop::Ended);
        let end = statistics(debugger.simulation(), debugger.ending().unwrap());
        go(&mut debugger, Motion::To(Moment(0)));
        end
    });
    assert_eq!(ends[0]["tm"]["aborts_by_cause"]["interrupt"], 1);
    assert_eq!(ends[0]["run"]["status"], 0);
    assert_eq!(ends[0], ends[1]);
}

#[test]
fn a_review_shows_the_past_and_keeps_the_present() {
    let mut debugger = debugger(0);
    add(&mut debugger, Trigger::Catch(Catch::Commit));
    let commits = hits(&mut debugger, Motion::Continue);
    let present = (debugger.moment(), state(&debugger));

    let mut seen = Vec::new();
    debugger.review(commits[5].0, commits[9].0, &[], &mut |event| {
        if matches!(event.event, Event::Commit { .. }) {
            seen.push(event.moment);
        }
    });
    assert_eq!(seen, Vec::from_iter(commits[5..=9].iter().map(|hit| hit.0)));
    assert_eq!((debugger.moment(), state(&debugger)), present);
    assert!(debugger.ending().is_some());
}
