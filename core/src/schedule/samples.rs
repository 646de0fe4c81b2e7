//! Which unit of the device is on the bench. A change takes a person, so a sample stays for as long
//! as it has work, and the next is the one that is least likely to have to come back.

use super::{Job, Placement};
use crate::device::Device;
use crate::measurement::Kind;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sample<'a> {
    /// The unit with cables, where that is not the one that is scanned.
    ForPower,
    Main,
    Variant(&'a str),
}

impl<'a> Sample<'a> {
    pub fn at(device: &Device, placement: Placement<'a>) -> Self {
        match placement {
            Placement::Cabled if has_unit_for_power(device) => Self::ForPower,
            Placement::Mounted {
                variant: Some(name),
                ..
            } => Self::Variant(name),
            _ => Self::Main,
        }
    }

    pub(super) fn is_variant(self) -> bool {
        matches!(self, Self::Variant(_))
    }
}

pub fn has_unit_for_power(device: &Device) -> bool {
    device.power_serial.is_some() && device.power_serial != device.serial
}

/// Variants wait for the main sample's own scans. Repeats and combinations wait for the variants,
/// and one return to the main sample then serves them all.
pub(super) fn stage(sample: Sample, kind: Kind) -> u8 {
    match kind {
        Kind::Repeat => 3,
        Kind::ChainPower | Kind::Combined | Kind::Volume => 2,
        Kind::Power | Kind::Area | Kind::Sar | Kind::Pd => sample.is_variant().into(),
    }
}

/// The jobs of the sample that is to be on the bench next. `None` if that is all of them.
pub(super) fn of_next_sample(
    device: &Device,
    ready: &[Job],
    in_place: Option<Sample>,
) -> Option<Vec<Job>> {
    let sample_of = |job| Sample::at(device, Job::placement(job));
    let turn = |job| {
        let sample = sample_of(job);
        (
            Some(sample) != in_place,
            stage(sample, job.task.kind),
            sample,
        )
    };
    let (_, _, next) = ready.iter().map(turn).min()?;
    let is_next = |job: &&Job| Sample::at(device, job.placement()) == next;
    let are_all_next = ready.iter().all(|job| is_next(&job));
    (!are_all_next).then(|| ready.iter().filter(is_next).cloned().collect())
}
