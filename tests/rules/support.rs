//! Small devices, and a campaign that answers what the rules require.

use std::path::PathBuf;

use sarpilot::internals::profile::Source;
use sarpilot::internals::profile::device::{self, Device};
use sarpilot::internals::text::InputError;

pub fn path(relative: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub fn read(relative: &str) -> String {
    std::fs::read_to_string(path(relative)).unwrap()
}

pub fn parse(text: &str) -> Result<Device, InputError> {
    Source::new("device.toml", text).parse(device::parse)
}
