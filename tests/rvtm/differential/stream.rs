//! Random instruction streams, as steps of a few lines of assembly.
//!
//! A step is entered at its top and left at its bottom, never traps, and does the same on any
//! correct implementation. Between steps, `frm` holds a valid mode.

use super::forms::{COMPRESSED, CSR, FLOAT, INTEGER, MEMORY};
use super::template::Writer;
use super::values::NAN_BOX;

/// The first `count` steps of the stream for `seed`.
pub fn steps(seed: u64, count: usize) -> Vec<String> {
    let mut writer = Writer::new(seed);
    let step = |_| {
        match writer.rng.u32(0..100) {
            0 => rewritten_code(&mut writer),
            1..4 => counted_loop(&mut writer, loop_body),
            _ => loopless_step(&mut writer),
        }
        writer.take()
    };
    (0..count).map(step).collect()
}

/// The same for `firmware.s`, with steps that trap, and with the pairs that are translated as one.
pub fn bare_steps(seed: u64, count: usize) -> Vec<String> {
    let mut writer = Writer::new(!seed);
    let with_more = |step| {
        match writer.rng.u32(0..10) {
            0 => trap(&mut writer),
            1 => pair(&mut writer),
            _ => {}
        }
        writer.take() + step
    };
    (steps(seed, count).iter().map(String::as_str).map(with_more)).collect()
}

fn trap(writer: &mut Writer) {
    let [via] = writer.scratch();
    let line = match writer.rng.u32(0..6) {
        0 => "{ebreak|.4byte 0|csrw cycle, x0}".to_owned(),
        1 => "{lb|lhu|lw|ld} {xd}, {-64..64}(x0)".to_owned(),
        2 => "{sb|sh|sw|sd} {x}, {-64..64}(x0)".to_owned(),
        3 => format!("lla {via}, window + {{1..3}}; amoadd.w {{xd}}, {via}, ({via})"),
        4 => "fsrmi {5..7}; fadd.{s|d} {fd}, f0, f1; fsrmi {0..4}".to_owned(),
        _ => format!("li {via}, {{1..3}} << 13; csrc mstatus, {via}"),
    };
    writer.line(&line);
}

fn pair(writer: &mut Writer) {
    let [first, other] = writer.scratch();
    let second = writer.fill(&format!("{first}|{first}|{other}"));
    let line = match writer.rng.u32(0..4) {
        0 => format!("slli {first}, {{x}}, {{32|48}}; srli {second}, {first}, {{29..33}}"),
        1 => format!("slli {first}, {{x}}, 48; {{srli|srai}} {second}, {first}, 48"),
        2 => format!("lui {first}, {{0..1048575}}; {{addi|addiw}} {second}, {first}, {{-9..9}}"),
        _ => format!("auipc {first}, 0; jalr {second}, 8({first})"),
    };
    writer.line(&line);
}

fn loopless_step(writer: &mut Writer) {
    match writer.rng.u32(0..100) {
        0..8 => forward_branch(writer),
        8..11 => jump(writer),
        11..13 => reserved_pair(writer),
        13..16 => cancellation(writer),
        16 => edge_of_range(writer),
        _ => instruction(writer),
    }
}

fn instruction(writer: &mut Writer) {
    match writer.rng.u32(0..100) {
        0..20 => writer.any_of(INTEGER),
        20..30 => writer.any_of(COMPRESSED),
        30..53 => writer.any_of(MEMORY),
        53..56 => {
            writer.any_of(CSR);
            writer.line("fsrmi {xd}, {0..4}");
        }
        _ => {
            // Clear flags show what the instruction raises; a set NX opens the fastest path.
            writer.line("fsflagsi {xd}, {0|0|0|1}");
            writer.any_of(FLOAT);
        }
    }
}

/// A fused operation whose addend all but cancels its product.
fn cancellation(writer: &mut Writer) {
    let format = writer.fill("s|d");
    let [a, b, product] = [&format, &format, "fd"].map(|hole| writer.fill(hole));
    let fused = writer.fill("fmsub|fnmsub");
    writer.line(&format!("fmul.{format} {product}, {a}, {b}, {{rm}}"));
    writer.line("fsflagsi {xd}, {0|1}");
    writer.line(&format!(
        "{fused}.{format} {{fd}}, {a}, {b}, {product}, {{rm}}"
    ));
}

/// A result within a few units of the smallest normal number or the largest, where the flags
/// depend on how it rounds.
fn edge_of_range(writer: &mut Writer) {
    let (format, operands) = if writer.rng.bool() {
        let values = [f32::MIN_POSITIVE, f32::MAX, 1.0];
        ('s', values.map(|x| NAN_BOX | u64::from(x.to_bits())))
    } else {
        ('d', [f64::MIN_POSITIVE, f64::MAX, 1.0].map(f64::to_bits))
    };
    let [smallest, largest, one] = operands;
    let [via] = writer.scratch();
    writer.line(&format!(
        "li {via}, {{{smallest:#x}|{largest:#x}}} + {{-1..1}}"
    ));
    writer.line(&format!("fmv.d.x f1, {via}"));
    writer.line(&format!(
        "li {via}, {one:#x} + {{-2..2}}; fmv.d.x f2, {via}"
    ));
    writer.line("fsflagsi {xd}, {0|1}");
    writer.line(&format!("{{fmul|fdiv}}.{format} {{fd}}, f1, f2, {{rm}}"));
}

fn forward_branch(writer: &mut Writer) {
    if writer.rng.u32(0..4) == 0 {
        writer.line("c.{beqz|bnez} {x'}, 1f");
    } else {
        writer.line("{beq|bne|blt|bge|bltu|bgeu} {x}, {x}, 1f");
    }
    instruction(writer);
    writer.line("1:");
}

fn jump(writer: &mut Writer) {
    let [target] = writer.scratch();
    // A jump through a register ignores the lowest bit of the sum.
    let odd = writer.fill("0|1");
    match writer.rng.u32(0..4) {
        0 => writer.line("jal {xd}, 1f"),
        1 => writer.line("c.j 1f"),
        2 => {
            writer.line(&format!("lla {target}, 1f + {odd}"));
            writer.line(&format!("c.{{jr|jalr}} {target}"));
        }
        _ => {
            let offset = writer.fill("-2048..2047");
            let link = writer.fill(&format!("x0|x1|{target}"));
            writer.line(&format!("lla {target}, 1f + {odd} - {offset}"));
            writer.line(&format!("jalr {link}, {offset}({target})"));
        }
    }
    instruction(writer);
    writer.line(".skip {0..400*2}; 1:");
}

/// An `lr` and `sc` that retry until they succeed, then an `sc` that must fail.
fn reserved_pair(writer: &mut Writer) {
    let [base, old, new, failed] = writer.scratch();
    let width = writer.fill("w|d");
    let order = "{|.aq|.rl|.aqrl}";
    writer.line(&format!("lla {base}, window + {{0..100*8}}"));
    writer.line(&format!("1: lr.{width}{order} {old}, ({base})"));
    writer.line(&format!("sc.{width}{order} {failed}, {new}, ({base})"));
    writer.line(&format!("bnez {failed}, 1b"));
    writer.line(&format!("sc.{width} {failed}, {old}, ({base})"));
}

fn counted_loop(writer: &mut Writer, body: fn(&mut Writer)) {
    writer.line("li tp, {2..9}; 2:");
    body(writer);
    writer.line("addi tp, tp, -1");
    if writer.rng.bool() {
        writer.line("{bne tp, x0|blt x0, tp|bltu x0, tp}, 2b");
    } else {
        writer.line("beqz tp, 1f");
        writer.line("{j|c.j} 2b");
        writer.line("1:");
    }
}

fn loop_body(writer: &mut Writer) {
    for _ in 0..writer.rng.u32(1..5) {
        loopless_step(writer);
    }
}

/// A loop that swaps four bytes of its own code with a spare four on each turn.
fn rewritten_code(writer: &mut Writer) {
    writer.line("j 1f; 3:");
    four_bytes(writer);
    writer.line("1:");
    counted_loop(writer, |writer| {
        let [spare, live, from_spare, from_live] = writer.scratch();
        writer.line(&format!("lla {spare}, 3b; lla {live}, 4f"));
        let (width, offsets) = if writer.rng.bool() {
            ('w', &[0][..])
        } else {
            ('h', &[0, 2][..])
        };
        for at in offsets {
            writer.line(&format!("l{width} {from_spare}, {at}({spare})"));
            writer.line(&format!("l{width} {from_live}, {at}({live})"));
            writer.line(&format!("s{width} {from_spare}, {at}({live})"));
            writer.line(&format!("s{width} {from_live}, {at}({spare})"));
        }
        writer.line("fence.i");
        if writer.rng.u32(0..4) == 0 {
            // The four bytes straddle two pages.
            writer.line("j 4f; .balign PAGE_SIZE, 0; .skip PAGE_SIZE - 2");
        }
        writer.line("4:");
        four_bytes(writer);
    });
}

fn four_bytes(writer: &mut Writer) {
    if writer.rng.bool() {
        writer.only_one_of(INTEGER);
    } else {
        writer.only_one_of(COMPRESSED);
        writer.only_one_of(COMPRESSED);
    }
}
