//! How fast each design with TM hardware is simulated, beside `logtm`.

use std::fs;

use anyhow::{Context, Result};

use crate::emulators::{built, rvtm};
use crate::table::{Table, Target, Unit};

const DESIGNS: [&str; 10] = [
    "logtm-bcast",
    "logtm-se",
    "tcc",
    "xtm",
    "xtm-g",
    "xtm-e",
    "vtm",
    "rtm",
    "unrestricted",
    "unrestricted-opt",
];

pub fn measure_speed(table: &mut Table) -> Result<()> {
    for design in DESIGNS {
        let (theirs, ours) = (mips_on_bank("logtm")?, mips_on_bank(design)?);
        let name = format!("designs, bank under {design}");
        table.add(
            &name,
            Unit::MipsBesideLogtm,
            Some(Target::AtLeast(0.5)),
            ours,
            theirs,
        );
    }
    Ok(())
}

fn mips_on_bank(design: &str) -> Result<f64> {
    let path = built("design.json");
    let mut command = rvtm(&["--design", design, "--stats"]);
    command.arg(&path).args(["bank", "--", "--ops", "100000"]);
    let seconds = crate::seconds_of(command)?;
    let stats: serde_json::Value = serde_json::from_slice(&fs::read(path)?)?;
    let instructions = stats["run"]["instructions"]
        .as_f64()
        .context("no instructions")?;
    Ok(instructions / 1e6 / seconds)
}
