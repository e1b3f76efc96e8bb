//! Tests of settings, presets and machine files.
