//! Builds a configuration in layers: defaults, design, machine, then the user's own settings.

use std::path::Path;

use super::file::MachineFile;
use super::preset::Preset;
use super::{Config, ConfigError, MACHINES, Manager, Mode, Versioning};
use crate::text;

impl Config {
    /// The validated result of every layer. `machine` is a preset's name or a file. Of
    /// `overrides`, which are keys and values, the last wins.
    pub fn assemble(
        machine: Option<&Path>,
        overrides: &[(String, String)],
    ) -> Result<Self, ConfigError> {
        Self::assemble_on(None, machine, overrides)
    }

    /// The same on top of a snapshot's settings, if there are any. They stand for the defaults,
    /// and for the design unless another is chosen.
    pub fn assemble_on(
        snapshot: Option<&Self>,
        machine: Option<&Path>,
        overrides: &[(String, String)],
    ) -> Result<Self, ConfigError> {
        let machine = machine.map(MachineLayer::open).transpose()?;
        let upper_layers = |mut config: Self| {
            match &machine {
                Some(MachineLayer::Preset(preset)) => preset.apply(&mut config)?,
                Some(MachineLayer::File(file)) => file.apply(&mut config)?,
                None => {}
            }
            for (key, value) in overrides {
                config.set(key, value)?;
            }
            Ok::<_, ConfigError>(config)
        };

        // The design lies below the layers that may name it, so they are read twice.
        let mut config = snapshot.cloned().unwrap_or_default();
        let chosen = upper_layers(config.clone())?;
        if snapshot.is_none() || chosen.design != config.design {
            config.design.preset().withdraw(&mut config)?;
            chosen.design.preset().apply(&mut config)?;
        }
        // How the snapshot's run came to timed mode must not stand in the way of leaving it.
        config.fast_forward &= chosen.mode == Mode::Timed;
        let mut config = upper_layers(config)?;
        if config.tm.versioning != Versioning::Log {
            // One machine or one sweep serves many designs, and these apply only to some.
            (config.log.mode, config.tm.predictor) = Default::default();
            let is_chosen = overrides.iter().any(|(key, _)| key == "tm.manager");
            if matches!(machine, Some(MachineLayer::Preset(_))) && !is_chosen {
                config.tm.manager = snapshot.map_or(Manager::Backoff, |old| old.tm.manager);
            }
        }
        config.validate()?;
        Ok(config)
    }
}

enum MachineLayer {
    Preset(&'static Preset),
    File(MachineFile),
}

impl MachineLayer {
    fn open(path: &Path) -> Result<Self, ConfigError> {
        let name = path.to_string_lossy();
        if let Some(preset) = Preset::find(MACHINES, &name) {
            Ok(Self::Preset(preset))
        } else if path.exists() || name.contains(['.', '/']) {
            MachineFile::read(path).map(Self::File)
        } else {
            Err(ConfigError::UnknownMachine {
                name: text::printable(&name),
                nearest: text::nearest(&name, MACHINES.iter().map(|preset| preset.name)),
            })
        }
    }
}

#[cfg(test)]
impl Config {
    /// That of these `KEY=VALUE` settings, among which may be a design or `machine=NAME`.
    #[track_caller]
    pub fn of(settings: &[&str]) -> Self {
        let pairs = settings
            .iter()
            .map(|setting| setting.split_once('=').unwrap());
        let (machines, others): (Vec<_>, Vec<_>) = pairs.partition(|(key, _)| *key == "machine");
        let overrides = Vec::from_iter(
            others
                .iter()
                .map(|&(key, value)| (key.into(), value.into())),
        );
        Self::assemble(machines.last().map(|(_, name)| Path::new(name)), &overrides).unwrap()
    }
}
