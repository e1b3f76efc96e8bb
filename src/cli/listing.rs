//! `--jit-listing`. Its files grow with the run, so that they serve one that crashes too.

use std::path::Path;

use anyhow::Result;

use crate::driver::Simulation;

/// Has the translator write its code to `path`, and its names to where `perf` looks for them.
#[cfg(translator)]
pub fn start(path: &Path, simulation: &mut Simulation) -> Result<()> {
    use std::fs::{self, File};

    use anyhow::{Context, ensure};

    ensure!(
        simulation.config().sim.engine == crate::config::Engine::Jit,
        "--jit-listing has nothing to show under sim.engine=interpreter; leave one of them out"
    );
    let map = format!("/tmp/perf-{}.map", std::process::id());
    // Others can write there, so what is in the way is never opened.
    _ = fs::remove_file(&map);
    let text = File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
    let perf_map = File::create_new(&map).with_context(|| format!("cannot write {map}"))?;
    simulation
        .machine_mut()
        .list_translations(crate::jit::Listing {
            text: Box::new(text),
            perf_map: Box::new(perf_map),
        });
    Ok(())
}

#[cfg(not(translator))]
pub fn start(_: &Path, _: &mut Simulation) -> Result<()> {
    anyhow::bail!("--jit-listing needs the translator, which this rvtm was built without")
}
