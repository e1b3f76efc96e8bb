//! Builds a configuration in layers: defaults, design, machine, then the user's own settings.

use std::path::Path;

use super::file::MachineFile;
use super::preset::Preset;
use super::{Config, ConfigError, DESIGNS, MACHINES};
use crate::text;

impl Config {
    /// The validated result of every layer. `machine` is a preset's name or a file. Of
    /// `overrides`, which are keys and values, the last wins.
    pub fn assemble(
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
        let design = upper_layers(Self::default())?.design.to_string();
        let mut config = Self::default();
        let preset = Preset::find(DESIGNS, &design).expect("every design has a preset");
        preset.apply(&mut config)?;
        let config = upper_layers(config)?;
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
