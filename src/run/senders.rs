//! Who makes the device send a signal: one of its two test modes, or a person.

use sarpilot_drivers::{Context, Dut, DutByHand, RadioSignal, Radios, Result, open_radios};

use crate::input::bench::Bench;
use crate::role::Role;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sender {
    Dut,
    Bluetooth,
    Person,
}

/// Never connected: they only say what each can do.
pub(super) struct Senders {
    radios: Radios,
    dut_is_by_hand: bool,
    person: DutByHand,
    /// `None` if the bench has no `[bluetooth]`.
    person_for_bluetooth: Option<DutByHand>,
}

pub(super) fn open(bench: &Bench, context: &Context) -> Result<Radios> {
    let bluetooth = bench.bluetooth.as_ref();
    open_radios(
        (&bench.dut, bench.test_mode.as_deref()),
        bluetooth.map(|settings| (settings, bench.bluetooth_test_mode.as_deref())),
        context,
    )
}

impl Senders {
    pub fn open(bench: &Bench, context: &Context) -> Result<Self> {
        Ok(Self {
            radios: open(bench, context)?,
            dut_is_by_hand: bench.dut.is_by_hand(),
            person: DutByHand::new(&bench.dut, context),
            person_for_bluetooth: (bench.bluetooth.as_ref())
                .map(|settings| DutByHand::new(settings, context)),
        })
    }

    /// Whose turn it is, even if they then refuse. A person does what no test mode has a command for,
    /// but is not asked for a band that the bench was not set up for.
    fn choose(&self, signal: &RadioSignal) -> Sender {
        let Radios { dut, bluetooth, .. } = &self.radios;
        let is_bluetooth = signal.bluetooth_mode().is_some();
        if is_bluetooth && bluetooth.as_ref().is_some_and(|it| !it.lacks(signal)) {
            Sender::Bluetooth
        } else if self.dut_is_by_hand {
            Sender::Person
        } else if !dut.lacks(signal) {
            Sender::Dut
        } else if (is_bluetooth && self.person_for_bluetooth.is_some())
            || (signal.ru_tones().is_some() && !dut.lacks(&signal.without_ru()))
        {
            Sender::Person
        } else {
            Sender::Dut
        }
    }

    /// Fails if nobody can send it.
    pub fn of(&self, signal: &RadioSignal) -> Result<Sender> {
        let sender = self.choose(signal);
        if sender == Sender::Dut && signal.bluetooth_mode().is_some() && self.lack(signal) {
            return Err(Role::Bluetooth.refused("the bench profile has no [bluetooth] table"));
        }
        self.driver(signal).can_send(signal).map(|()| sender)
    }

    /// Whether no test mode has commands for its band, mode and width, and no person is asked.
    pub fn lack(&self, signal: &RadioSignal) -> bool {
        self.driver(signal).lacks(signal)
    }

    /// `Some` if a person sets it.
    pub fn person_for(&self, signal: &RadioSignal) -> Option<DutByHand> {
        (self.choose(signal) == Sender::Person).then(|| self.person(signal).clone())
    }

    pub fn power_step_db(&self, signal: &RadioSignal) -> f64 {
        self.driver(signal).power_step_db()
    }

    pub fn choose_antenna(&self, signal: &RadioSignal) -> bool {
        self.driver(signal).chooses_antenna()
    }

    fn person(&self, signal: &RadioSignal) -> &DutByHand {
        let for_bluetooth = signal
            .bluetooth_mode()
            .and(self.person_for_bluetooth.as_ref());
        for_bluetooth.unwrap_or(&self.person)
    }

    fn driver(&self, signal: &RadioSignal) -> &dyn Dut {
        match (self.choose(signal), &self.radios.bluetooth) {
            (Sender::Person, _) => self.person(signal),
            (Sender::Bluetooth, Some(bluetooth)) => bluetooth.as_ref(),
            _ => self.radios.dut.as_ref(),
        }
    }
}
