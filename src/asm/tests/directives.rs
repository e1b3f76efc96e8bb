//! Data, expressions, labels and macros give the bytes that GNU's assembler gives.

use super::{build, gnu, ours, text_of};

#[track_caller]
fn assert_like_gnu(body: &str) {
    let source = format!(".globl _start\n_start: nop\n{body}\n.balign 16, 0\n");
    let (address, code) = ours(&source);
    assert_eq!(code, gnu(&source, address), "{body}");
}

#[test]
fn data() {
    assert_like_gnu(
        r#".byte 1, -1, 255, 'a', '\n', 0b101, 017
        .half 0x1234; .word -2, _start; .dword 0x123456789abcdef0, _start + 4
        .octa 0x0102030405060708090a0b0c0d0e0f10
        .uleb128 624485; .sleb128 -123456
        .float 1.5, -0.1, 1e-40; .double 3.141592653589793, 1e300
        .ascii "a\tb\"\\", "\x41\101"; .string ";#;"; .asciz ""
        .zero 3; .space 2, 0xaa; .fill 2, 4, 0x01020304"#,
    );
}

#[test]
fn alignment() {
    assert_like_gnu(".byte 1; .balign 4, 0x55; .byte 2; .p2align 3, 0; .byte 3; .org 40; ret");
    assert_like_gnu(".align 3; ret; .balign 16; ret");
}

#[test]
fn expressions() {
    assert_like_gnu(
        ".equ A, 7; B = A * 3; .set B, B + 1
        .dword 1 + 2 * 3, (1 + 2) * 3, -7 / 2, -7 % 2, 1 << 40, 256 >> 2, ~0, !5, -(-B)
        .dword 6 & 3 | 8, 6 ^ 3, 1 + 1 << 2, 4 - 1 & 2, A == 7, A < 7, A != 1, A && 0, A || 0
        .dword end - _start, (end - _start) / 2, . - _start, LATER
        .equ LATER, 99
        end:",
    );
}

#[test]
fn halves_of_addresses() {
    assert_like_gnu(
        "lui a0, %hi(far); addi a0, a0, %lo(far); sd a1, %lo(far + 8)(a0)
        lui a0, %hi(0x12345800); addi a0, a0, %lo(0x12345800)
        1: auipc a0, %pcrel_hi(far); ld a1, %pcrel_lo(1b)(a0); sw a1, %pcrel_lo(1b)(a0)
        .zero 0x900
        far: .dword 0",
    );
}

#[test]
fn local_labels() {
    assert_like_gnu("1: j 1f; j 1b; 1: j 1b; j 2f; .Lhere: beqz a0, .Lhere; 2: 10: j 10b");
}

#[test]
fn branches_grow_with_their_distance() {
    for gap in [250, 252, 254, 256, 2044, 2046, 2048, 4090, 4092, 4094, 4096] {
        assert_like_gnu(&format!(
            "1: beqz a0, 2f; .zero {gap}; 2: bnez a0, 1b; j 1b"
        ));
    }
}

#[test]
fn macros_repetitions_and_conditions() {
    assert_like_gnu(
        r".macro add3 to, from=a1, by:vararg
            .ifb \by
                addi \to, \from, 3
            .else
                .byte \by
            .endif
        .endm
        add3 a0; add3 a0, a2; add3 from=t0, to=t1; add3 a0, a0, 1, 2
        .macro down n
            .if \n
                .half \n
                down (\n - 1)
            .endif
        .endm
        down 3
        .macro spin; .Lspin\@: j .Lspin\@; .endm
        spin; spin
        .rept 3; .rept 2; ret; .endr; .endr
        .irp r, a0, t6; neg \r, \r; .endr
        .irpc n, 123; li s\n, \n; .endr
        .ifdef missing; .err; .elseif 2 > 1; ecall; .else; .err; .endif",
    );
}

#[test]
fn an_include_is_read_in_place() {
    let others = [("b.s", ".include \"c.s\"\nli a0, N\n"), ("c.s", "N = 5")];
    let elf = build(b"nop\n.include \"b.s\"\nret\n", &others).unwrap();
    assert_eq!(text_of(&elf).1, ours("nop; li a0, 5; ret").1);
}
