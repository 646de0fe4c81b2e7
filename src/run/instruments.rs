//! The open instruments, and what is known of the bench's physical state.
//!
//! Each piece of that state is set to unknown before the command that changes it, so a step
//! that is cut anywhere leaves nothing wrongly believed.

use futures_util::future::BoxFuture;
use sarpilot_drivers::{
    self as drivers, Analyser, Context, DetailedOutcome, Dut, Instrument, Meter, Placement,
    RadioSignal, Result, Sample, ScanDetails, ScanRequest, Switch,
};

use super::context::TimeMark;
use super::safety::{Confirmation, Rf, Safety, Scope, Task};
use super::senders::{Sender, Senders};
use super::{BenchContext, Live};
use crate::role::Role;

/// The meters' manuals ask for a new zero after a day.
const ZERO_LASTS_S: f64 = 24.0 * 3600.0;

pub(super) struct Instruments {
    pub context: BenchContext,
    pub live: Live,
    /// Has every instrument that can transmit or move.
    pub safety: Safety,
    pub meter: Box<dyn Meter>,
    switch: Box<dyn Switch>,
    pub analyser: Option<Box<dyn Analyser>>,
    pub senders: Senders,
    /// `None` until a person has said which it is.
    pub sample: Option<Sample>,
    /// The exposure and position for which the device is under the free-space probe.
    pub in_air_at: Option<(String, String)>,
    /// A person has taken it there, and a positioner needs it back.
    pub may_be_in_air: bool,
    pub placement: Option<Placement>,
    /// Someone may have touched the device, and a positioner that cannot tell needs a person's word.
    pub placement_in_doubt: bool,
    door_watch: Option<Task<()>>,
    pub port: Option<u8>,
    pub zeroed_at: Option<TimeMark>,
    pub probe_down: bool,
    pub mountings: u64,
}

impl Instruments {
    pub fn open(context: BenchContext, live: Live, driver_context: &Context) -> Result<Self> {
        let bench = &context.bench;
        Ok(Self {
            safety: Safety::open(context.clone(), live.clone(), driver_context)?,
            meter: drivers::open_meter(&bench.meter, driver_context)?,
            switch: drivers::open_switch(&bench.switch, driver_context)?,
            analyser: (bench.analyser.as_ref())
                .map(|settings| drivers::open_analyser(settings, driver_context))
                .transpose()?,
            senders: Senders::open(bench, driver_context)?,
            sample: Some(Sample::default()),
            in_air_at: None,
            may_be_in_air: false,
            context,
            live,
            placement: None,
            placement_in_doubt: false,
            door_watch: None,
            port: None,
            zeroed_at: None,
            probe_down: false,
            mountings: 0,
        })
    }

    pub async fn with_instrument<T: Send + 'static>(
        &mut self,
        role: Role,
        work: impl for<'a> FnOnce(&'a mut dyn Instrument) -> BoxFuture<'a, Result<T>> + Send + 'static,
    ) -> Result<T> {
        match (role, &mut self.analyser) {
            (Role::Meter, _) => work(self.meter.as_mut()).await,
            (Role::Switch, _) => work(self.switch.as_mut()).await,
            (Role::Analyser, Some(analyser)) => work(analyser.as_mut()).await,
            _ => self.safety.with_instrument(role, work).await,
        }
    }

    /// Stops transmitter and motion independently of one another, and returns what failed.
    pub async fn make_safe(&mut self, scope: Scope) -> Vec<Confirmation> {
        let stays_in_place = self.safety.places_by_hand() || self.safety.is_at_rest();
        self.in_air_at.take_if(|_| scope == Scope::Everything);
        if scope == Scope::Everything || !stays_in_place {
            self.placement = None;
            self.door_watch.take_if(|_| self.in_air_at.is_none());
        }
        self.port = self.port.filter(|_| scope == Scope::Step);
        self.safety.stop(scope).failures().await
    }

    /// Returns the power setting in the chipset's units.
    pub async fn transmit(&mut self, signal: &RadioSignal) -> Result<String> {
        let role = match self.senders.of(signal)? {
            Sender::Bluetooth => Role::Bluetooth,
            Sender::Dut | Sender::Person => Role::Dut,
        };
        let signal = signal.clone();
        if let Some(mut person) = self.senders.person_for(&signal) {
            self.end_transmission().await?;
            let prompt = async move { person.send(&signal).await };
            return self.safety.transmit_by_hand(prompt).await;
        }
        self.rf_off().await?;
        self.safety.transmit(role, signal).await
    }

    pub async fn scan(
        &mut self,
        request: &ScanRequest,
        details: ScanDetails,
    ) -> Result<DetailedOutcome> {
        self.probe_down = true;
        self.safety.scan(request.clone(), details).await
    }

    /// Of the device and the generator. Each is tried, whatever becomes of the others.
    pub async fn rf_off(&mut self) -> Result<()> {
        let driven = self.end_transmission().await;
        self.safety.silence_by_hand().await.and(driven)
    }

    /// Stops what is driven, between two measurements. A person is not asked to: they go from one
    /// signal to the next, and switch off only before something is handled or a test mode starts,
    /// and when the run ends or waits.
    pub async fn end_transmission(&mut self) -> Result<()> {
        let (generator, device) = tokio::join!(
            self.safety.silence_generator(),
            self.safety.silence_radios()
        );
        device.and(generator)
    }

    /// Asks the person who has set the device to switch it off, unless they have.
    pub async fn rf_off_by_hand(&mut self) -> Result<()> {
        match self.safety.rf().by_hand {
            Rf::Off => Ok(()),
            Rf::On | Rf::Unknown => self.rf_off().await,
        }
    }

    /// What to tell a person who may have been left with the device transmitting.
    pub fn reminder(&self) -> Option<&'static str> {
        (self.safety.rf().awaits_switching_off())
            .then_some("Switch the device's transmitter off: sarpilot cannot.")
    }

    pub async fn select(&mut self, port: u8) -> Result<()> {
        if self.port != Some(port) {
            self.rf_off().await?;
            self.port = None;
            self.switch.select(port).await?;
            self.port = Some(port);
        }
        Ok(())
    }

    pub async fn zero(&mut self) -> Result<()> {
        self.rf_off().await?;
        self.zeroed_at = None;
        self.meter.zero().await?;
        self.zeroed_at = Some(self.context.mark());
        Ok(())
    }

    /// Connects the meter to `port`, and zeroes it if that is due.
    pub async fn prepare_meter(&mut self, port: u8) -> Result<()> {
        self.select(port).await?;
        let is_old = |at| self.context.seconds_since(at) > ZERO_LASTS_S;
        if self.zeroed_at.is_none_or(is_old) {
            self.zero().await?;
        }
        Ok(())
    }

    /// A retry then throws the switch and zeroes again.
    pub fn doubt_meter_path(&mut self) {
        (self.port, self.zeroed_at) = (None, None);
    }

    pub async fn place(&mut self, placement: &Placement, separation_mm: Option<f64>) -> Result<()> {
        self.rf_off().await?;
        self.park().await;
        self.forget_placement();
        self.safety.place(placement.clone(), separation_mm).await?;
        self.trust(placement);
        self.mountings += u64::from(matches!(placement, Placement::Mounted { .. }));
        Ok(())
    }

    /// A person is about to take the device from wherever it is.
    pub fn forget_placement(&mut self) {
        (self.placement, self.in_air_at, self.port, self.door_watch) = (None, None, None, None);
    }

    /// The positioner or a person has just said that `placement` is so.
    pub fn trust(&mut self, placement: &Placement) {
        (self.placement, self.placement_in_doubt) = (Some(placement.clone()), false);
        self.door_watch = (self.safety.places_by_hand()).then(|| self.safety.watch_door());
    }

    /// A person has just said that the device is under the free-space probe, as for this place.
    pub fn trust_in_air(&mut self, place: (String, String)) {
        (self.in_air_at, self.placement_in_doubt) = (Some(place), false);
        self.door_watch = Some(self.safety.watch_door());
        self.mountings += 1;
    }

    /// Since the placement was last confirmed.
    pub fn may_have_been_touched(&self) -> bool {
        self.placement_in_doubt || self.safety.door().was_opened
    }

    /// Cuts the dipole's feed where a machine can; a person is told with the next placement.
    pub async fn end_dipole_feed(&mut self) -> Result<()> {
        if !self.safety.places_by_hand() {
            self.placement = None;
        }
        let generator = self.safety.silence_generator().await;
        self.safety.silence_dipole().await.and(generator)
    }

    /// The device is handled below the phantom, so a probe that stays in it holds nothing up.
    pub async fn park(&mut self) {
        if std::mem::take(&mut self.probe_down)
            && let Err(error) = self.safety.with_system(|system| system.park()).await
        {
            tracing::warn!(%error, "the probe could not be lifted clear");
        }
    }
}
