//! Where things land in RAM, and what is refused.

use super::*;
use crate::elf::testing::build;

const MIB: u64 = 1 << 20;
const RAW: &[u8] = &[1, 2, 3, 4];
const SPIN: &str = "_start: j _start";

fn boot(images: Images, memory: u64) -> Result<Boot, LoadError> {
    let mut config = Config::default();
    (config.harts, config.memory.size) = (128, memory);
    Boot::new(&images, &config)
}

fn alone(image: &[u8]) -> Images<'_> {
    Images {
        image,
        ..Images::default()
    }
}

fn linked_at(address: u64, source: &str) -> Vec<u8> {
    build(source, &["-static", &format!("-Wl,-Ttext={address:#x}")])
}

fn bytes_at(boot: &Boot, at: u64) -> &[u8] {
    let piece = boot.contents.iter().find(|(start, _)| start.0 == at);
    &piece.unwrap_or_else(|| panic!("nothing at {at:#x}")).1
}

#[test]
fn a_raw_image_starts_at_the_base_of_ram() {
    let boot = boot(alone(RAW), 8 * MIB).unwrap();
    assert_eq!((boot.entry, boot.a2, boot.tohost), (RAM_BASE, 0, None));
    assert_eq!(bytes_at(&boot, RAM_BASE.0), RAW);
}

#[test]
fn the_device_tree_lies_near_the_top_of_ram_but_below_3_gib() {
    for (memory, top) in [
        (8 * MIB, 0x8080_0000),
        (1 << 30, 0xc000_0000),
        (64 << 30, 0xc000_0000),
    ] {
        let boot = boot(alone(RAW), memory).unwrap();
        let tree = bytes_at(&boot, boot.a1);
        assert_eq!(tree[..4], 0xd00d_feed_u32.to_be_bytes());
        assert!(top - boot.a1 < 128 << 10);
        assert!(boot.a1 + tree.len() as u64 + 16_384 < top);
    }
}

#[test]
fn the_device_tree_makes_way_for_a_huge_image() {
    let image = linked_at(RAM_BASE.0, "_start: nop; .bss; .zero 0x50000000");
    assert!(boot(alone(&image), 2 << 30).unwrap().a1 > 0xfff0_0000);
}

#[test]
fn firmware_runs_first_and_learns_where_the_image_is() {
    let boot = boot(
        Images {
            bios: Some(&[9; 100]),
            ..alone(RAW)
        },
        8 * MIB,
    )
    .unwrap();
    assert_eq!(boot.entry, RAM_BASE);
    assert_eq!(bytes_at(&boot, 0x8020_0000), RAW);
    let (info, _) = bytes_at(&boot, boot.a2).as_chunks();
    let info: Vec<u64> = info.iter().copied().map(u64::from_le_bytes).collect();
    assert_eq!(info, [0x4942_534f, 2, 0x8020_0000, 1, 0, 0]);
}

#[test]
fn the_initrd_lies_well_past_the_kernel() {
    let images = Images {
        initrd: Some(&[7; 10]),
        ..alone(RAW)
    };
    assert_eq!(
        bytes_at(&boot(images, 8 * MIB).unwrap(), 0x8040_0000),
        [7; 10]
    );
    assert_eq!(
        bytes_at(&boot(images, 1 << 30).unwrap(), 0x8800_0000),
        [7; 10]
    );
}

#[test]
fn headers_that_the_linker_put_below_ram_are_left_out() {
    let boot = boot(alone(&linked_at(RAM_BASE.0, SPIN)), 8 * MIB).unwrap();
    assert_eq!(boot.entry, RAM_BASE);
    assert!(boot.contents.iter().all(|(at, _)| *at >= RAM_BASE));
    assert_eq!(bytes_at(&boot, RAM_BASE.0)[..2], [0x01, 0xa0]);
}

#[test]
fn a_kernel_linked_high_has_physical_entry_and_tohost() {
    let folder = tempfile::tempdir().unwrap();
    let script = folder.path().join("high.ld");
    let layout = "SECTIONS { .text 0xffffffc000000000 : AT(0x80001000) { *(.text) } }";
    std::fs::write(&script, layout).unwrap();
    let flags = [
        "-static",
        "-Wl,--build-id=none",
        "-T",
        script.to_str().unwrap(),
    ];
    let image = build(
        "tohost: .dword 0; _start: nop",
        &[&flags[..], &["-e_start"]].concat(),
    );
    let boot = boot(alone(&image), 8 * MIB).unwrap();
    assert_eq!(boot.tohost, Some(PhysAddr(0x8000_1000)));
    assert_eq!(boot.entry, PhysAddr(0x8000_1008));
}

#[test]
fn a_linux_program_is_sent_to_rvtm_run() {
    let error = boot(alone(&build(SPIN, &["-static"])), 8 * MIB).unwrap_err();
    assert!(matches!(error, LoadError::OutsideRam { .. }));
    assert!(error.to_string().contains("rvtm run"));
}

#[test]
fn what_does_not_fit_is_named() {
    let big = vec![1; 8 * MIB as usize + 1];
    let big_bss = linked_at(RAM_BASE.0, "_start: nop; .bss; .zero 0x800000");
    for (images, part) in [
        (alone(&big), Part::Image),
        (alone(&big_bss), Part::Image),
        (alone(&big[1..]), Part::DeviceTree),
        (
            Images {
                bios: Some(&big),
                ..alone(RAW)
            },
            Part::Firmware,
        ),
        (
            Images {
                initrd: Some(&big),
                ..alone(RAW)
            },
            Part::Initrd,
        ),
    ] {
        assert_eq!(
            boot(images, 8 * MIB).unwrap_err(),
            LoadError::TooLarge {
                part,
                memory: 8 * MIB
            }
        );
    }
}

#[test]
fn an_image_may_not_overlap_its_firmware() {
    let image = linked_at(RAM_BASE.0, SPIN);
    let error = boot(
        Images {
            bios: Some(RAW),
            ..alone(&image)
        },
        8 * MIB,
    )
    .unwrap_err();
    assert_eq!(
        error,
        LoadError::Overlap {
            part: Part::Image,
            other: Part::Firmware,
            address: RAM_BASE
        }
    );
}

#[test]
fn a_bad_elf_file_is_not_taken_for_a_raw_image() {
    let empty = boot(
        Images {
            bios: Some(b""),
            ..alone(RAW)
        },
        8 * MIB,
    )
    .unwrap_err();
    assert_eq!(empty, LoadError::BadFile(Part::Firmware, ElfError::Empty));
    assert!(
        empty
            .to_string()
            .starts_with("its firmware: the file is empty")
    );
    let cut = boot(alone(b"\x7fEL"), 8 * MIB).unwrap_err();
    assert!(matches!(
        cut,
        LoadError::BadFile(Part::Image, ElfError::CutOff { .. })
    ));
}
