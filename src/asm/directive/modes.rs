//! `.option` and `.attribute`.

use crate::asm::Assembler;
use crate::asm::fault::{Result, Site, quoted};
use crate::asm::read::Cursor;
use crate::text;

const OPTIONS: [&str; 11] = [
    "rvc",
    "norvc",
    "pic",
    "nopic",
    "push",
    "pop",
    "arch",
    "relax",
    "norelax",
    "csr-check",
    "no-csr-check",
];

/// What `.option` sets.
#[derive(Clone, Copy)]
pub struct Modes {
    /// Whether an instruction that has a 16-bit form gets it.
    pub compresses: bool,
    /// Whether `la` loads from the global offset table.
    pub is_pic: bool,
}

impl Default for Modes {
    fn default() -> Self {
        Self {
            compresses: true,
            is_pic: false,
        }
    }
}

impl Assembler {
    pub(super) fn option(&mut self, text: &mut Cursor) -> Result {
        let site = text.site();
        let option = text
            .take_while(|c| c != ',')
            .trim_end()
            .to_ascii_lowercase();
        match option.as_str() {
            "rvc" | "norvc" => self.modes.compresses = option == "rvc",
            "pic" | "nopic" => self.modes.is_pic = option == "pic",
            "push" => self.pushed_modes.push(self.modes),
            "pop" => {
                let fault = || site.fault("`.option pop` follows no `.option push`");
                self.modes = self.pushed_modes.pop().ok_or_else(fault)?;
            }
            "arch" => {
                while text.eat(",") {
                    let (site, change) = (text.site(), text.take_while(|c| c != ',').trim_end());
                    match change.split_at_checked(1) {
                        Some((sign @ ("+" | "-"), "c" | "c2p0" | "zca")) => {
                            self.modes.compresses = sign == "+"
                        }
                        Some(("+" | "-", _)) => {}
                        _ => self.architecture(change, site)?,
                    }
                }
            }
            known if OPTIONS.contains(&known) => {}
            unknown => {
                let offer = text::offer(text::nearest(unknown, OPTIONS));
                let (unknown, all) = (quoted(unknown), text::listed(&OPTIONS, "or"));
                return Err(
                    site.fault(format!("there is no option {unknown}; {offer}choose {all}"))
                );
            }
        }
        Ok(())
    }

    pub(super) fn attribute(&mut self, text: &mut Cursor) -> Result {
        let tag = text.word();
        text.expect(",")?;
        if matches!(tag, Some("arch" | "Tag_RISCV_arch" | "5")) {
            let site = text.site();
            return self.architecture(&text.text()?, site);
        }
        text.take_rest();
        Ok(())
    }

    /// Follows a name such as `rv64gc` or `rv64i2p1_m2p0_c2p0_zicsr2p0`.
    fn architecture(&mut self, name: &str, site: Site) -> Result {
        let lower = name.to_ascii_lowercase();
        let Some(extensions) = lower.strip_prefix("rv64") else {
            let name = quoted(name);
            return Err(site.fatal(format!(
                "this is code for {name}; build it with -march=rv64gc"
            )));
        };
        self.modes.compresses = extensions.split('_').any(|group| {
            let letters = group.split(['z', 's', 'x']).next().unwrap_or_default();
            letters.contains('c') || group.starts_with("zca")
        });
        Ok(())
    }
}
