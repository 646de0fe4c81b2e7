//! What people have been asked to do with the device, which no instrument can tell.

use sarpilot_drivers::{Request, Sample};

use super::{Event, PendingPrompt, RunState};

#[derive(Debug, Clone, Default)]
pub struct Handling {
    /// Somebody has been asked for a sample in this run.
    pub sample_was_changed: bool,
    /// As last confirmed, unless it may have been changed since.
    pub sample: Option<Sample>,
    /// A person was asked to set the device to a signal, and has not confirmed that it is off.
    pub transmits: bool,
    /// It may be under the free-space probe.
    pub is_in_air: bool,
}

impl Handling {
    /// `open` is the prompt that was open before `event`.
    pub(super) fn note(&mut self, event: &Event, open: Option<&PendingPrompt>) {
        match (event, open) {
            (Event::Prompted { prompt, .. }, _) => self.asked(&prompt.request),
            (Event::Answered { prompt, .. }, Some(open)) if open.id == *prompt => {
                self.answered(&open.prompt.request);
            }
            (Event::State { state, .. }, _) => self.entered(*state),
            _ => {}
        }
    }

    fn asked(&mut self, request: &Request) {
        self.transmits |= !request.signals().is_empty();
        self.is_in_air |= matches!(request, Request::PlaceInAir { .. });
        if matches!(request, Request::Sample { .. }) {
            (self.sample_was_changed, self.sample) = (true, None);
        }
    }

    fn answered(&mut self, request: &Request) {
        match request {
            Request::TransmitterOff => self.transmits = false,
            Request::Place { .. } => self.is_in_air = false,
            Request::Sample { sample, .. } => self.sample = Some(sample.clone()),
            _ => {}
        }
    }

    /// A run that is paused or has ended leaves the bench to whoever comes.
    fn entered(&mut self, state: RunState) {
        if !matches!(state, RunState::Running | RunState::Interrupted) {
            self.sample = None;
        }
    }
}
