//! The flattened device tree that tells firmware and kernels what the board holds.
//!
//! Its size does not depend on the addresses in it, so a loader can measure it before placing it.

use std::ops::Range;

use vm_fdt::{FdtWriter, FdtWriterResult as Result};

use super::map::{Device, UART_INTERRUPT, VIRTIO_INTERRUPT};
use super::{finisher, plic};
use crate::types::{CLOCK_HZ, CYCLES_PER_TIMER_TICK, PhysAddr, RAM_BASE};

const ISA: &str = "rv64imafdc_zicntr_zicsr_zifencei_sstc_xtm";
const UART_CLOCK_HZ: u32 = 3_686_400;

// A hart's interrupts, by their bit in `mip`.
const SUPERVISOR_SOFTWARE: u32 = 1;
const MACHINE_SOFTWARE: u32 = 3;
const MACHINE_TIMER: u32 = 7;
const SUPERVISOR_EXTERNAL: u32 = 9;
const MACHINE_EXTERNAL: u32 = 11;

const PLIC_HANDLE: u32 = 1;
const FINISHER_HANDLE: u32 = 2;
/// The handle of hart 0's interrupt controller. The other harts' follow.
const FIRST_HART_HANDLE: u32 = 3;

/// What varies from one machine's tree to another's.
pub struct DeviceTree<'a> {
    pub harts: u32,
    pub memory_size: u64,
    /// The kernel's command line.
    pub bootargs: Option<&'a str>,
    pub initrd: Option<Range<PhysAddr>>,
}

impl DeviceTree<'_> {
    /// The tree as a blob. Only a command line with a NUL in it can fail.
    pub fn flatten(&self) -> Result<Vec<u8>> {
        let mut tree = FdtWriter::new()?;
        node(&mut tree, "", |tree| {
            cells(tree, 2, 2)?;
            tree.property_string("compatible", "riscv-virtio")?;
            tree.property_string("model", "riscv-virtio,rvtm")?;
            node(tree, "chosen", |tree| self.chosen(tree))?;
            node(tree, &format!("memory@{:x}", RAM_BASE.0), |tree| {
                tree.property_string("device_type", "memory")?;
                tree.property_array_u64("reg", &[RAM_BASE.0, self.memory_size])
            })?;
            node(tree, "cpus", |tree| self.cpus(tree))?;
            node(tree, "soc", |tree| self.soc(tree))?;
            finisher_command(tree, "poweroff", finisher::PASS)?;
            finisher_command(tree, "reboot", finisher::RESET)
        })?;
        tree.finish()
    }

    fn chosen(&self, tree: &mut FdtWriter) -> Result<()> {
        let uart = Device::Uart.region().base;
        tree.property_string("stdout-path", &format!("/soc/serial@{uart:x}"))?;
        if let Some(bootargs) = self.bootargs {
            tree.property_string("bootargs", bootargs)?;
        }
        if let Some(initrd) = &self.initrd {
            tree.property_u64("linux,initrd-start", initrd.start.0)?;
            tree.property_u64("linux,initrd-end", initrd.end.0)?;
        }
        Ok(())
    }

    fn cpus(&self, tree: &mut FdtWriter) -> Result<()> {
        cells(tree, 1, 0)?;
        tree.property_u32(
            "timebase-frequency",
            (CLOCK_HZ / CYCLES_PER_TIMER_TICK) as u32,
        )?;
        (0..self.harts).try_for_each(|hart| cpu(tree, hart))
    }

    fn soc(&self, tree: &mut FdtWriter) -> Result<()> {
        cells(tree, 2, 2)?;
        tree.property_string("compatible", "simple-bus")?;
        tree.property_null("ranges")?;
        let compatible = ["sifive,test1", "sifive,test0", "syscon"];
        device(tree, "test", Device::Finisher, &compatible, |tree| {
            tree.property_phandle(FINISHER_HANDLE)
        })?;
        let compatible = ["sifive,clint0", "riscv,clint0"];
        device(tree, "clint", Device::Clint, &compatible, |tree| {
            self.wire_to_every_hart(tree, &[MACHINE_SOFTWARE, MACHINE_TIMER])
        })?;
        device(tree, "sswi", Device::Sswi, &["riscv,aclint-sswi"], |tree| {
            interrupt_controller(tree, 0)?;
            self.wire_to_every_hart(tree, &[SUPERVISOR_SOFTWARE])
        })?;
        let compatible = ["sifive,plic-1.0.0", "riscv,plic0"];
        device(tree, "plic", Device::Plic, &compatible, |tree| {
            interrupt_controller(tree, 1)?;
            tree.property_phandle(PLIC_HANDLE)?;
            tree.property_u32("riscv,ndev", plic::LAST_SOURCE as u32)?;
            self.wire_to_every_hart(tree, &[MACHINE_EXTERNAL, SUPERVISOR_EXTERNAL])
        })?;
        let compatible = ["virtio,mmio"];
        device(tree, "virtio_mmio", Device::Virtio, &compatible, |tree| {
            tree.property_u32("interrupt-parent", PLIC_HANDLE)?;
            tree.property_u32("interrupts", VIRTIO_INTERRUPT as u32)
        })?;
        device(tree, "serial", Device::Uart, &["ns16550a"], |tree| {
            tree.property_u32("clock-frequency", UART_CLOCK_HZ)?;
            tree.property_u32("interrupt-parent", PLIC_HANDLE)?;
            tree.property_u32("interrupts", UART_INTERRUPT as u32)
        })
    }

    fn wire_to_every_hart(&self, tree: &mut FdtWriter, interrupts: &[u32]) -> Result<()> {
        let wires: Vec<u32> = (0..self.harts)
            .flat_map(|hart| {
                interrupts
                    .iter()
                    .flat_map(move |&bit| [FIRST_HART_HANDLE + hart, bit])
            })
            .collect();
        tree.property_array_u32("interrupts-extended", &wires)
    }
}

fn cpu(tree: &mut FdtWriter, hart: u32) -> Result<()> {
    node(tree, &format!("cpu@{hart:x}"), |tree| {
        tree.property_string("device_type", "cpu")?;
        tree.property_u32("reg", hart)?;
        tree.property_string("status", "okay")?;
        tree.property_string("compatible", "riscv")?;
        tree.property_string("riscv,isa", ISA)?;
        tree.property_string("mmu-type", "riscv,sv39")?;
        node(tree, "interrupt-controller", |tree| {
            tree.property_string("compatible", "riscv,cpu-intc")?;
            interrupt_controller(tree, 1)?;
            tree.property_phandle(FIRST_HART_HANDLE + hart)
        })
    })
}

fn finisher_command(tree: &mut FdtWriter, name: &str, command: u16) -> Result<()> {
    node(tree, name, |tree| {
        tree.property_string("compatible", &format!("syscon-{name}"))?;
        tree.property_u32("regmap", FINISHER_HANDLE)?;
        tree.property_u32("offset", 0)?;
        tree.property_u32("value", command.into())
    })
}

fn device(
    tree: &mut FdtWriter,
    name: &str,
    device: Device,
    compatible: &[&str],
    rest: impl FnOnce(&mut FdtWriter) -> Result<()>,
) -> Result<()> {
    let region = device.region();
    node(tree, &format!("{name}@{:x}", region.base), |tree| {
        let compatible = compatible.iter().map(ToString::to_string).collect();
        tree.property_string_list("compatible", compatible)?;
        tree.property_array_u64("reg", &[region.base, region.size])?;
        rest(tree)
    })
}

fn interrupt_controller(tree: &mut FdtWriter, interrupt_cells: u32) -> Result<()> {
    tree.property_null("interrupt-controller")?;
    tree.property_u32("#address-cells", 0)?;
    tree.property_u32("#interrupt-cells", interrupt_cells)
}

fn cells(tree: &mut FdtWriter, address: u32, size: u32) -> Result<()> {
    tree.property_u32("#address-cells", address)?;
    tree.property_u32("#size-cells", size)
}

fn node(
    tree: &mut FdtWriter,
    name: &str,
    contents: impl FnOnce(&mut FdtWriter) -> Result<()>,
) -> Result<()> {
    let node = tree.begin_node(name)?;
    contents(tree)?;
    tree.end_node(node)
}
