//! Damaged debug information and odd expressions give wrong answers at worst.

use fastrand::Rng;

use super::*;

/// A thread whose registers and memory hold anything.
struct Noise {
    pc: u64,
    seed: u64,
}

impl Target for Noise {
    fn register(&self, name: &str) -> Option<u64> {
        let odd = [0, u64::MAX, i64::MAX as u64, self.pc + 2, self.seed];
        let choice = self.seed as usize + name.bytes().map(usize::from).sum::<usize>();
        Some(if name == "pc" {
            self.pc
        } else {
            odd[choice % odd.len()]
        })
    }

    fn read(&self, address: VirtAddr, bytes: &mut [u8]) -> Option<()> {
        Rng::with_seed(self.seed ^ address.0).fill(bytes);
        Some(())
    }
}

fn assert_printable(text: &str) {
    assert!(!text.contains(char::is_control), "{text:?}");
}

fn ask_everything(source: &Source, code: std::ops::Range<u64>, rng: &mut Rng) {
    let mut noise = || Noise {
        pc: rng.u64(code.clone()),
        seed: rng.u64(..1 << 32),
    };
    for name in source.names() {
        assert_printable(name);
        drop((
            source.resolve(name),
            source.find_line(name),
            source.resolve(&format!("{name}:9")),
        ));
        let target = noise();
        if let Ok(value) = source.evaluate(name, &target) {
            assert_printable(&(value.show(None, &target) + &value.type_name()));
            drop(value.encode(&value));
            if let Some(ValuePlace::Memory(range)) = value.place() {
                source.name_of(range.start + 1..range.end);
            }
        }
    }
    for target in std::iter::repeat_with(noise).take(20) {
        for frame in source.backtrace(&target) {
            assert_printable(&frame.to_string());
        }
        for value in source
            .locals(0, &target)
            .into_iter()
            .flat_map(|local| local.value)
        {
            assert_printable(&value.show(None, &target));
        }
    }
}

#[test]
fn damaged_debug_information_is_survived() {
    const ROUNDS: u64 = 60;
    let unpacked: &[&str] = &["-g", "-O2"];
    let builds = [
        ("data.c", BUILDS[0]),
        ("calls.c", unpacked),
        ("classes.cc", BUILDS[2]),
    ];
    for (name, flags) in builds {
        let program = Program::build(name, &[flags, ALONE]);
        let text = &Elf::program(&program.file).unwrap().code()[0];
        let code = text.address.0..text.address.0 + text.bytes.len() as u64;
        let elf = goblin::elf::Elf::parse(&program.file).unwrap();
        let sections = elf.section_headers.iter().filter(|section| {
            let name = &elf.shdr_strtab[section.sh_name];
            name.starts_with(".debug") || name == ".eh_frame"
        });
        let bytes: Vec<usize> = sections.flat_map(|it| it.file_range().unwrap()).collect();
        for seed in 0..ROUNDS {
            let (mut rng, mut file) = (Rng::with_seed(seed), program.file.clone());
            for _ in 0..rng.u32(1..12) {
                let values = [0, u8::MAX, rng.u8(..), rng.u8(..32)];
                let at = bytes[rng.usize(..bytes.len())];
                let length = if rng.u8(..8) == 0 { 8 } else { 1 };
                file[at..at + length].fill(values[rng.usize(..values.len())]);
            }
            ask_everything(
                &Source::new(&[&file], Software::Process),
                code.clone(),
                &mut rng,
            );
        }
    }
}

#[test]
fn a_type_that_contains_itself_is_cut_off() {
    // One unit: a variable `v` of a structure with two members of that structure, and a variable
    // `w` of a typedef of itself.
    let assembly = r#"
        _start: nop
        .section .debug_abbrev
        .byte 1, 0x11, 1, 0, 0
        .byte 2, 0x13, 1, 0x0b, 0x0b, 0, 0
        .byte 3, 0x0d, 0, 0x49, 0x13, 0, 0
        .byte 4, 0x34, 0, 0x03, 0x08, 0x49, 0x13, 0x02, 0x18, 0, 0
        .byte 5, 0x16, 0, 0x03, 0x08, 0x49, 0x13, 0, 0, 0
        .section .debug_info
        0: .4byte 9f - 0b - 4; .2byte 4; .4byte 0; .byte 8, 1
        1: .byte 2, 4
        .byte 3; .4byte 1b - 0b; .byte 3; .4byte 1b - 0b; .byte 0
        2: .byte 5, 't', 0; .4byte 2b - 0b
        .byte 4, 'v', 0; .4byte 1b - 0b; .byte 9, 3; .8byte _start
        .byte 4, 'w', 0; .4byte 2b - 0b; .byte 9, 3; .8byte _start
        .byte 0
        9:"#;
    let file = crate::elf::testing::build(assembly, &["-static"]);
    let (source, target) = (
        Source::new(&[&file], Software::Process),
        Noise { pc: 0, seed: 0 },
    );
    let text = print(&source, "v", &target);
    assert!(
        text.starts_with("{{{{") && text.ends_with("...}") && text.len() < 50_000,
        "{text}"
    );
    assert_eq!(print(&source, "w", &target), "<unknown type>");
    assert!(print(&source, "v.x", &target).contains("has no member"));
    let start = source.resolve("_start").unwrap()[0];
    assert_eq!(source.name_of(start..start + 1), ["v"]);
}

#[test]
fn any_expression_has_a_value_or_an_error() {
    let program = Program::build("data.c", &[BUILDS[0], ALONE]);
    let values = "huge large counter tenth extended fields.wide first first.next grid name row \
        twice anything wave colours $sp $fa0 0 1 64 0x8000000000000000 1e308 'x' (0.0/0)";
    let prefixes = "- ~ ! * & sizeof\t (char) (double) (void*) (shape*) (void) {shape} é ' (";
    let signs = "+ - * / % << >> < == & | ^ && || @ ?1: . -> [0]+ [-1]- )";
    let [values, prefixes, signs] =
        [values, prefixes, signs].map(|it| Vec::from_iter(it.split(' ')));
    let mut rng = Rng::with_seed(1);
    let mut with_value = 0;
    for seed in 0..3000 {
        let mut expression = String::new();
        for index in 0..rng.u8(1..4) {
            expression.extend(rng.choice(&signs).filter(|_| index > 0).copied());
            expression.extend(rng.choice(&prefixes).filter(|_| rng.u8(..3) == 0).copied());
            expression.extend(rng.choice(&values).copied());
        }
        let target = Noise { pc: 0, seed };
        match program.source.evaluate(&expression, &target) {
            Ok(value) => {
                assert_printable(&value.show(Value::FORMATS.chars().nth(rng.usize(..16)), &target));
                drop((value.place(), value.encode(&value)));
                with_value += 1;
            }
            Err(error) => assert_printable(&error.to_string()),
        }
    }
    assert!(with_value > 1000, "{with_value}");
}
