//! Resumed runs equal free ones, and no contents can harm the host.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{self, AssertUnwindSafe};

use ciborium::Value;

use super::*;
use crate::driver::Mechanism;
use crate::driver::testing::{Output, SCENARIOS, difference, start};

fn snapshot_of(simulation: &Simulation) -> Vec<u8> {
    take(simulation, Milestone::Cycle(simulation.now())).unwrap()
}

fn resume(snapshot: Snapshot, output: &Output) -> Result<Simulation, SnapshotError> {
    let config = snapshot.config().clone();
    snapshot.resume(&config, output.console(), Some(output.process()))
}

fn refusal(file: &[u8]) -> String {
    Snapshot::read(file)
        .err()
        .expect("it is refused")
        .to_string()
}

/// Each resumed run is saved and resumed again, so whatever a snapshot loses shows at the end.
fn resume_at_random_cycles(seed: u64) -> BTreeSet<String> {
    let (mut random, mut met) = (fastrand::Rng::with_seed(seed), BTreeSet::new());
    for &scenario in SCENARIOS {
        let (free_output, output) = (Output::default(), Output::default());
        let mut free = start(scenario, &free_output);
        let expected = free.finish();

        let mut cycles: [u64; 8] = std::array::from_fn(|_| random.u64(..free.now().0 - 1000));
        cycles.sort();
        let mut run = start(scenario, &output);
        for cycle in cycles {
            assert!(run.run_to(cycle));
            let open = run
                .threads()
                .into_iter()
                .flat_map(|thread| thread.transaction);
            met.extend(open.map(|mechanism| format!("{mechanism:?}")));
            let file = snapshot_of(&run);
            run = resume(Snapshot::read(&file[..]).unwrap(), &output).unwrap();
            assert!(snapshot_of(&run) == file, "{scenario:?} at {cycle}");
        }
        assert_eq!(run.finish(), expected, "{scenario:?} at {cycles:?}");
        assert_eq!(
            difference(&run.state(), &free.state()),
            None,
            "{scenario:?} at {cycles:?}"
        );
        assert_eq!(output.text(), free_output.text());
        if expected["kernel"]["pages_swapped"] != 0 {
            met.insert("Swap".into());
        }
    }
    met
}

#[test]
fn a_run_resumed_at_random_cycles_ends_as_a_free_run_does() {
    use Mechanism::{Hardware, Suspended, Virtualized};
    let met = resume_at_random_cycles(1);
    for mechanism in [Hardware, Suspended, Virtualized] {
        assert!(met.contains(&format!("{mechanism:?}")), "{met:?}");
    }
    assert!(met.contains("Swap"));
}

#[test]
#[ignore = "takes a minute or two"]
fn so_it_does_for_many_seeds() {
    let met: BTreeSet<String> = (2..32).flat_map(resume_at_random_cycles).collect();
    assert!(met.contains("Unrestricted"), "{met:?}");
}

/// The way from the root of a tree to one value: an index at each level.
type Path = Vec<usize>;

/// For each field, wherever it recurs, the way to the last of its values.
fn fields(tree: &Value, name: String, path: Path, found: &mut BTreeMap<String, Path>) {
    let children: Vec<(&str, &Value)> = match tree {
        Value::Array(items) => items.iter().map(|item| ("", item)).collect(),
        Value::Map(entries) => (entries.iter())
            .map(|(key, value)| (key.as_text().unwrap_or(""), value))
            .collect(),
        _ => Vec::new(),
    };
    for (index, (key, child)) in children.iter().enumerate() {
        // The parts of a tuple are fields of their own.
        let place = if key.is_empty() && children.len() == 2 {
            index
        } else {
            0
        };
        let path = [&path[..], &[index]].concat();
        fields(child, format!("{name}/{key}{place}"), path, found);
    }
    found.insert(name, path);
}

fn follow<'a>(tree: &'a mut Value, path: &[usize]) -> &'a mut Value {
    path.iter().fold(tree, |tree, &index| match tree {
        Value::Array(items) => &mut items[index],
        Value::Map(entries) => &mut entries[index].1,
        _ => unreachable!("paths lead through arrays and maps"),
    })
}

/// Wrong values of the right type.
fn forgeries(value: &Value) -> Vec<Value> {
    match value {
        Value::Integer(_) => [0, 3, 200, i32::MAX as u64, u64::MAX]
            .map(Value::from)
            .into(),
        Value::Bool(truth) => vec![(!truth).into()],
        Value::Bytes(bytes) => [0, u8::MAX]
            .map(|byte| vec![byte; bytes.len()].into())
            .into(),
        Value::Array(items) => vec![Value::Array(Vec::new()), [&items[..]; 2].concat().into()],
        Value::Map(_) => vec![Value::Null, Value::Map(Vec::new())],
        _ => Vec::new(),
    }
}

/// Forges each field of a snapshot from the middle of `scenario`, and runs what is not refused.
fn forge_every_field(scenario: (&str, &str), percent: u64) {
    let output = Output::default();
    let length = start(scenario, &output).finish()["run"]["cycles"].as_u64();
    let mut run = start(scenario, &output);
    run.run_to(length.unwrap() * percent / 100);
    let Snapshot { config, contents } = Snapshot::read(&snapshot_of(&run)[..]).unwrap();
    let mut tree = Value::serialized(&contents).unwrap();
    let mut all = BTreeMap::new();
    fields(&tree, String::new(), Path::new(), &mut all);

    let (mut refused, mut harmful) = (0, Vec::new());
    for (name, path) in &all {
        for forgery in forgeries(follow(&mut tree, path)) {
            let genuine = std::mem::replace(follow(&mut tree, path), forgery);
            let attempt = panic::catch_unwind(AssertUnwindSafe(|| {
                let (config, contents) = (config.clone(), tree::decode(&tree)?);
                let mut forged = resume(Snapshot { config, contents }, &output)?;
                forged.run_to(run.now().0 + 10_000);
                let ending = crate::driver::Ending::Interrupted;
                crate::driver::postmortem::text(&forged, &ending);
                Ok::<_, SnapshotError>(forged.report(&ending))
            }));
            match attempt {
                Ok(result) => refused += usize::from(result.is_err()),
                Err(_) => harmful.push(name),
            }
            *follow(&mut tree, path) = genuine;
        }
    }
    assert!(harmful.is_empty(), "{scenario:?}: {harmful:#?}");
    assert!(refused > all.len() / 2, "{refused} of {} fields", all.len());
}

#[test]
fn no_forged_field_panics_the_host() {
    forge_every_field(("harts=2 l2.size=16K check=true", "counter --ops 2000"), 70);
}

#[test]
fn nor_in_the_cores_or_the_predictor_units() {
    let settings = "l2.size=16K core.threads=2 core.boost=one tm.manager=bfgts-ideal";
    forge_every_field((settings, "counter --ops 1000 --think 100"), 70);
}

#[test]
#[ignore = "takes minutes"]
fn nor_in_any_scenario() {
    for &scenario in SCENARIOS {
        forge_every_field(scenario, 80);
    }
}

/// A well-sealed file with default settings, and then `contents`.
fn sealed(contents: &[u8]) -> Vec<u8> {
    const EMPTY_MAP: u8 = 0xa0;
    let plain = [&[EMPTY_MAP], contents].concat();
    envelope::seal(FORMAT, &zstd::encode_all(&plain[..], 1).unwrap())
}

#[test]
fn contents_that_claim_or_unpack_to_too_much_are_refused() {
    // CBOR's heads of a byte string, an array and a map with a 64-bit length.
    let [bytes, array, map] = [0x5b, 0x9b, 0xbb].map(|head| [&[head][..], &[0x7f; 8]].concat());
    assert!(refusal(&sealed(&bytes)).contains("more than its machine could"));
    assert!(refusal(&sealed(&map)).contains("cannot be decoded"));
    assert!(refusal(&sealed(&array.repeat(100_000))).contains("cannot be decoded"));
    let zeros = [array, vec![0; 16 << 20]].concat();
    assert!(refusal(&sealed(&zeros)).contains("more than its machine could"));
}

#[test]
fn a_file_cut_or_changed_anywhere_is_refused() {
    let file = sealed(b"whatever");
    for length in 1..file.len() {
        assert!(refusal(&file[..length]).contains("cut off"), "{length}");
    }
    for place in 0..file.len() {
        let mut changed = file.clone();
        changed[place] ^= 4;
        assert!(envelope::open(&changed[..]).is_err(), "{place}");
    }
    assert!(refusal(&[&file[..], b"\n"].concat()).contains("follow its end"));
}

#[test]
fn a_setting_that_a_snapshot_lacks_has_its_default_and_a_wrong_one_is_refused() {
    let config = config_of(&[("design".into(), "logtm-se".into())].into()).unwrap();
    assert_eq!(config.l1, Config::default().l1);
    let file = encode(&BTreeMap::from([("harts", "1000")]), &()).unwrap();
    assert!(refusal(&file).contains("harts cannot be `1000`"));
}
