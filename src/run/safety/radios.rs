//! The device's transmitters: Wi-Fi, Bluetooth, and whatever a person sets. Starting them, and
//! their part in every stop.

use std::sync::atomic::Ordering::SeqCst;

use sarpilot_drivers::{Dut, DutByHand, RadioSignal, Result};

use super::rf::{Sources, after_a_stop};
use super::stop::Driver;
use super::{Confirmation, Rf, Safety, Stops};
use crate::role::Role;

/// A test mode that sarpilot drives, and where the state of its RF is kept.
type Radio<'a> = (&'a Driver<Box<dyn Dut>>, fn(&mut Sources) -> &mut Rf);

fn after(confirmed: bool) -> Rf {
    if confirmed { Rf::Off } else { Rf::Unknown }
}

impl Safety {
    fn radio(&self, role: Role) -> Option<Radio<'_>> {
        match role {
            Role::Dut if !self.rf().device_is_by_hand => Some((&self.0.dut, |rf| &mut rf.device)),
            Role::Bluetooth => Some((self.0.bluetooth.as_ref()?, |rf| &mut rf.bluetooth)),
            _ => None,
        }
    }

    /// Returns the power setting in the chipset's units.
    pub async fn transmit(&self, role: Role, signal: RadioSignal) -> Result<String> {
        let (driver, source) =
            (self.radio(role)).ok_or_else(|| role.refused("this bench has none"))?;
        let rf = self.0.rf.clone();
        self.call(driver, move |radio| {
            rf.change(|rf| *source(rf) = Rf::On);
            Box::pin(async move { radio.send(&signal).await })
        })
        .await
    }

    /// Awaits a prompt that has a person start the device, among other things.
    pub async fn transmit_by_hand<T: Send + 'static>(
        &self,
        prompt: impl Future<Output = T> + Send + 'static,
    ) -> T {
        let rf = self.0.rf.clone();
        self.call(&self.0.dut, move |_| {
            rf.change(|rf| rf.by_hand = Rf::On);
            Box::pin(prompt)
        })
        .await
    }

    /// Stops both test modes, unless they are known to be silent. Each is tried, whatever becomes
    /// of the other. Like every call it never returns to a step that was cut, so a reading that is
    /// followed by it was made with RF as intended.
    pub async fn silence_radios(&self) -> Result<()> {
        self.0.silencing.store(true, SeqCst);
        let (wifi, bluetooth) =
            tokio::join!(self.silence(Role::Dut), self.silence(Role::Bluetooth));
        self.0.silencing.store(false, SeqCst);
        wifi.and(bluetooth)
    }

    async fn silence(&self, role: Role) -> Result<()> {
        let Some((driver, source)) = self.radio(role) else {
            return Ok(());
        };
        let rf = self.0.rf.clone();
        self.call(driver, move |radio| {
            Box::pin(async move {
                if *source(&mut rf.get()) == Rf::Off {
                    return Ok(());
                }
                let stopped = radio.stop().await;
                rf.change(|rf| *source(rf) = after(stopped.is_ok()));
                stopped
            })
        })
        .await
    }

    /// Asks the person to switch off what they have set, unless they have.
    pub async fn silence_by_hand(&self) -> Result<()> {
        let rf = self.0.rf.clone();
        let mut person = DutByHand::new(&self.0.context.bench.dut, &self.0.driver_context);
        self.0.silencing.store(true, SeqCst);
        let stopped = self.call(&self.0.dut, move |_| {
            Box::pin(async move {
                if rf.get().by_hand == Rf::Off {
                    return Ok(());
                }
                let stopped = person.stop().await;
                rf.change(|rf| rf.by_hand = after(stopped.is_ok()));
                stopped
            })
        });
        let stopped = stopped.await;
        self.0.silencing.store(false, SeqCst);
        stopped
    }

    /// The next [`Self::silence_radios`] then sends the stops, whatever was known.
    pub fn doubt_radios(&self) {
        for (_, source) in Role::RADIOS.into_iter().filter_map(|role| self.radio(role)) {
            self.0.rf.change(|rf| *source(rf) = Rf::Unknown);
        }
    }

    /// Unless a person has confirmed that it is off.
    pub fn doubt_by_hand(&self) {
        (self.0.rf).change(|rf| rf.by_hand = after_a_stop(rf.by_hand, false));
    }

    /// A person was asked to set a signal, and has not confirmed that it is off.
    pub fn note_set_by_hand(&self) {
        self.0.rf.change(|rf| rf.by_hand = Rf::Unknown);
    }

    pub fn note_switched_off_by_hand(&self) {
        self.0.rf.change(|rf| rf.by_hand = Rf::Off);
    }

    /// Takes over what a person has said, so that a daemon neither asks after each run nor forgets.
    pub(super) fn succeed(&self, earlier: &Self) {
        let is_real = |safety: &Self| safety.0.context.simulated_bench.is_none();
        let rf = earlier.rf();
        match rf.by_hand {
            _ if !(is_real(self) && is_real(earlier)) => {}
            Rf::Off if rf.device_is_by_hand => self.note_switched_off_by_hand(),
            Rf::On | Rf::Unknown if !rf.device_is_by_hand => self.note_set_by_hand(),
            _ => {}
        }
    }

    pub async fn expect_another_sample(&self, is_the_main_one: bool) {
        for (driver, _) in Role::RADIOS.into_iter().filter_map(|role| self.radio(role)) {
            let forget = self.call(driver, move |radio| {
                radio.expect_another_sample(is_the_main_one);
                Box::pin(async {})
            });
            forget.await;
        }
    }

    pub(super) fn stop_radio(&self, role: Role) -> Stops {
        let Some((driver, source)) = self.radio(role) else {
            return Stops::default();
        };
        let rf = self.0.rf.clone();
        let stopped = move |confirmed| rf.change(|rf| *source(rf) = after(confirmed));
        Stops::of(driver.stop(|radio| radio.stop(), stopped))
    }

    /// A stop cannot wait for a person, so it only says what they must do.
    pub(super) fn stop_by_hand(&self) -> Stops {
        self.doubt_by_hand();
        let (rf, mut stops) = (self.rf(), Stops::default());
        stops.by_hand.extend(match rf.by_hand {
            Rf::Off => rf.device_is_by_hand.then(|| Confirmation::given(Role::Dut)),
            _ => Some(Confirmation::device_set_by_hand()),
        });
        stops
    }
}
