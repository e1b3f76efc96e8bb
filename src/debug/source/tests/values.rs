//! Expressions, the text of values, and names for addresses.

use super::*;

#[rustfmt::skip]
const IN_C: &[&str] = &[
    "counter", "large", "byte", "small", "letter", "truth", "huge", "third", "tenth", "vast",
    "tiny", "extended", "wave", "colours", "rights", "first", "*first.next", "fields", "shapes",
    "grid", "counts", "ramp", "name", "exact", "message", "words", "anything", "row", "*row",
    "shared", "hidden", "action", "twice", "&twice", "twice::calls", "accounts", "GREEN",
    "&first", "&grid", "&words", "&name[1]", "&accounts[3].balance", "&shapes[1]",
    "first.next->key", "shapes[0].whole", "shapes->point.y", "grid[1][2]", "*grid[1]@2",
    "counts[39]@3", "message[1]", "*message", "fields.negative * 2",
    "/x counter", "/x small", "/x fields", "/x grid", "/x exact", "/x &first", "/x tenth",
    "/d letter", "/d byte", "/u counter", "/t byte", "/o byte", "/o 0", "/c 65", "/c small",
    "/a anything", "/d colours", "/x huge",
    "1 + 2 * 3 - 4 / 2", "-7 / 2", "-7 % 2", "1 << 4 | 3 & 1 ^ 8", "-16 >> 2", "~0u", "!5",
    "2147483647 + 1", "0xffffffff + 1", "4294967295 + 1", "-1 < 1u", "-1 < 1ul", "-1L < 1u",
    "017 + 0b11", "1.5e3", "1 / 4.0", "1e-5", "third * 3", "'a' + 1", "'\\n'", "'\\''",
    "counter < 0 && large > 0", "0 && 1 / 0", "1 || 1 / 0", "counter ? 1 : 2",
    "&counts[5] - counts", "counts + 1", "*(counts + 1)", "row - 1", "first.next == &last",
    "(char) 321", "(unsigned char) counter", "(long) tenth", "(float) 1 / 3", "(enum colour) 5",
    "(unsigned long long) -1", "(uint8_t) 258", "*(struct node *) &first", "((shape *) shapes)->tag",
    "*(short *) &counter", "{int} &grid", "(void *) 0", "sizeof(struct fields)", "sizeof grid",
    "sizeof(long double)", "sizeof *first.next->next", "&((struct node *) 0)->next",
];

#[rustfmt::skip]
const IN_CXX: &[&str] = &[
    "bank::savings.balance", "bank::savings.id", "bank::Account::opened", "balance + 1",
    "sizeof(bank::Account)",
];

fn assert_prints_as_gdb(program: &Program, commands: &[&str]) {
    let mut gdb = Command::new("gdb-multiarch");
    gdb.args(["-nx", "-batch"]).arg(program.path());
    for command in commands {
        let gap = if command.starts_with('/') { "" } else { " -- " };
        gdb.arg("-ex").arg(format!("print{gap}{command}"));
    }
    let answers = output(gdb.env("LC_ALL", "C.UTF-8"));
    assert_eq!(answers.lines().count(), commands.len(), "{answers}");
    let differences = commands
        .iter()
        .zip(answers.lines())
        .filter_map(|(command, answer)| {
            let (ours, (_, theirs)) = (program.print(command), answer.split_once(" = ").unwrap());
            (ours != theirs).then(|| format!("{command}\n  rvtm: {ours}\n  gdb:  {theirs}\n"))
        });
    let differences: String = differences.collect();
    assert!(differences.is_empty(), "{differences}");
}

#[test]
fn values_print_as_in_gdb() {
    for flags in BUILDS {
        assert_prints_as_gdb(&Program::build("data.c", &[flags, ALONE]), IN_C);
    }
}

#[test]
fn classes_print_with_their_bases_and_need_no_namespace() {
    for flags in BUILDS {
        let program = Program::build("classes.cc", &[flags, ALONE]);
        assert_prints_as_gdb(&program, IN_CXX);
        let savings = "{<Entity> = {id = 7}, balance = 100, kind = Current}";
        assert_eq!(program.print("savings"), savings, "{flags:?}");
        assert_eq!(program.print("savings.kind == Kind::Current"), "1");
        assert_eq!(program.print("balance"), "100");
    }
}

#[test]
fn variables_with_only_a_symbol_print_by_their_size() {
    let program = Program::build("data.c", &[ALONE]);
    assert_eq!(program.print("counter"), "-7");
    assert_eq!(program.print("/x large"), "0xfedcba9876543210");
    assert_eq!(program.print("last"), "{2, 0}");
    assert_eq!(program.print("exact"), "\"abc\"");
    assert_eq!(
        program.print("*(double *) &vast"),
        "1.0000000000000001e+300"
    );
    assert_eq!(names_in(&program, "last", 8..16), ["last+0x8"]);
}

#[test]
fn mistakes_are_explained() {
    let program = Program::build("data.c", &[BUILDS[0], ALONE]);
    let too_complex = SourceError::TooComplex.to_string();
    for (expression, message) in [
        (
            "countre",
            "there is no variable or function `countre`; did you mean `counter`?",
        ),
        (
            "first.nxt",
            "`struct node` has no member `nxt`; did you mean `next`?",
        ),
        (
            "(struct nod *) 0",
            "there is no type `nod`; did you mean `node`?",
        ),
        (
            "$tmcuont",
            "there is no register `$tmcuont`; did you mean `$tmcount`?",
        ),
        ("last.next->key", "cannot read memory at 0x0"),
        ("counter % 0", "division by zero"),
        (
            "first + 1",
            "cannot compute with a value of type `struct node`",
        ),
        ("counter.x", "cannot take a member of a value of type `int`"),
        (
            "&fields.low",
            "the value is not in memory, so it has no address",
        ),
        ("(struct node) 1", "cannot convert `int` to `struct node`"),
        ("(1 + 2", "expected `)` at the end of the expression"),
        (
            "1 2\x1b",
            "expected a name, a number or an operator at `\\u{1b}`",
        ),
        (
            "99999999999999999999",
            "expected a number at `99999999999999999999`",
        ),
        ("", "expected a value at the end of the expression"),
        (&"(".repeat(200), &too_complex),
        (&"-".repeat(200), &too_complex),
        (&"1+".repeat(100_000), &too_complex),
    ] {
        assert_eq!(program.print(expression), message);
    }
    assert_eq!(program.print(&format!("{}1", "1+".repeat(127))), "128");
}

#[test]
fn a_long_array_is_cut_off() {
    let program = Program::build("data.c", &[BUILDS[0], ALONE]);
    let text = program.print("alternating");
    assert_eq!(text, format!("{{{}0, 1...}}", "0, 1, ".repeat(99)));
    assert!(program.print("counter@1000000000000").len() < 20_000);
}

#[test]
fn an_assignment_converts_and_spares_the_neighbours_of_a_bit_field() {
    let program = Program::build("data.c", &[BUILDS[0], ALONE]);
    let target = Unstarted::new(&program.file);
    let value = |expression| program.source.evaluate(expression, &target).unwrap();
    let encode = |place, new| value(place).encode(&value(new));
    assert_eq!(encode("counter", "2.9"), Ok(vec![2, 0, 0, 0]));
    assert_eq!(encode("tenth", "2"), Ok(2f64.to_le_bytes().into()));
    assert_eq!(encode("truth", "256"), Ok(vec![1]));
    assert_eq!(
        encode("first", "last"),
        Ok([2u64, 0].map(u64::to_le_bytes).concat())
    );
    let counts = value("counts").as_address().unwrap();
    assert_eq!(
        encode("anything", "counts"),
        Ok(counts.0.to_le_bytes().into())
    );
    assert!(encode("first", "1").is_err() && encode("counter", "first").is_err());

    // Below the field are the bits 101, and above it the low six of 0x9a.
    assert_eq!(
        encode("fields.negative", "1"),
        Ok(vec![0b1101, 0b0110_1000])
    );
    let start = value("&fields").as_address().unwrap();
    let place = ValuePlace::Memory(start..start + 2);
    assert_eq!(value("fields.negative").place(), Some(place));
    assert_eq!(value("counter + 1").place(), None);
}

fn names_in(program: &Program, variable: &str, bytes: std::ops::Range<u64>) -> Vec<String> {
    let start = program.source.resolve(&format!("*&{variable}")).unwrap()[0];
    program
        .source
        .name_of(start + bytes.start..start + bytes.end)
}

#[test]
fn memory_is_named_as_exactly_as_types_allow() {
    let program = Program::build("data.c", &[BUILDS[1], ALONE]);
    let names = |variable, bytes| names_in(&program, variable, bytes).join(" ");
    assert_eq!(names("accounts", 192..200), "accounts[3].balance");
    assert_eq!(names("accounts", 192..256), "accounts[3].balance");
    assert_eq!(names("accounts", 200..208), "accounts[3]");
    assert_eq!(names("counts", 60..128), "counts[7] counts[8..15]");
    assert_eq!(names("grid", 16..20), "grid[1][1]");
    assert_eq!(names("first", 0..16), "first");
    assert_eq!(names("shapes", 16..22), "shapes[1].whole shapes[1].point.x");
    assert_eq!(names("fields", 0..1), "fields.low fields.negative");
    assert_eq!(names("twice::calls", 0..4), "twice::calls");
    assert_eq!(names("counter", 0..0), "");
    assert!(program.source.name_of(VirtAddr(8)..VirtAddr(64)).is_empty());
}
