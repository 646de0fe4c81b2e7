//! The drivers that can transmit or move, and the only way to call them.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};

use futures_util::future::BoxFuture;
use sarpilot_drivers::{
    self as drivers, Context, DetailedOutcome, Dut, DutByHand, Error, Generator, Instrument,
    Monitor, PdByHand, PdRequest, PdVerdict, Placement, Positioner, PositionerDriver, Result,
    SarSystem, SarSystemDriver, ScanDetails, ScanRequest, SignalSetting,
};
use tokio::sync::watch;

use super::control::Orders;
use super::door::Door;
use super::interlocks::Gate;
use super::rf::{RfState, Sources};
use super::stop::{Confirmation, Driver, Scope, Stops};
use super::thread::Thread;
use super::{Rf, locked};
use crate::input::bench::Scanner;
use crate::role::Role;
use crate::run::{BenchContext, Live, senders};
use crate::scanner::Engine;

enum System {
    Engine(Box<Engine>),
    Other(Box<dyn SarSystem>),
}

impl System {
    fn any(&mut self) -> &mut dyn SarSystem {
        match self {
            Self::Engine(engine) => engine.as_mut(),
            Self::Other(system) => system.as_mut(),
        }
    }

    fn engine(&mut self) -> Result<&mut Engine> {
        match self {
            Self::Engine(engine) => Ok(engine),
            Self::Other(_) => Err(Role::Robot
                .refused("this bench has no robot of its own: its SAR system moves the probe")),
        }
    }
}

/// Clones are the same instruments.
#[derive(Clone)]
pub(in crate::run) struct Safety(pub(super) Arc<Shared>);

pub(super) struct Shared {
    pub dut: Driver<Box<dyn Dut>>,
    pub bluetooth: Option<Driver<Box<dyn Dut>>>,
    system: Driver<System>,
    positioner: Driver<Box<dyn Positioner>>,
    pub generator: Option<Driver<Box<dyn Generator>>>,
    pub monitor: Option<Driver<Box<dyn Monitor>>>,
    pub thread: Thread,
    pub context: BenchContext,
    pub live: Live,
    pub driver_context: Context,
    pub rf: RfState,
    /// The positioner holds the device, and neither moves nor feeds a dipole.
    at_rest: Arc<AtomicBool>,
    /// A scan has begun, and has neither ended nor been stopped.
    scanning: Arc<AtomicBool>,
    /// The step is waiting for the device to confirm a stop.
    pub silencing: AtomicBool,
    orders: Mutex<Option<watch::Receiver<Orders>>>,
    pub door: Mutex<Door>,
    /// Of the step that is being watched over.
    pub gate: Mutex<Option<watch::Receiver<Gate>>>,
}

impl Safety {
    /// Does no I/O: each instrument connects when it is first used.
    pub fn open(context: BenchContext, live: Live, driver_context: &Context) -> Result<Self> {
        let bench = &context.bench;
        let start = |name: &str| match context.simulated_bench {
            // Simulators in this process answer only while their own thread runs.
            Some(_) => Ok(Thread::current()),
            None => Thread::start(name).map_err(|error| Error::new("safety", error)),
        };
        // The scan engine computes between moves, which must not hold up the device's stop.
        let (thread, scan_thread) = (start("safety")?, start("scanner")?);
        let system = match &bench.scanner {
            Scanner::Robot(scanner) => {
                let engine = Engine::new(
                    drivers::open_robot(&scanner.robot, driver_context)?,
                    drivers::open_probe(&scanner.probe, driver_context)?,
                    scanner.engine.clone(),
                )?;
                Driver::new(Role::Robot, System::Engine(Box::new(engine)), &scan_thread)
            }
            Scanner::Other(settings) => {
                let system = drivers::open_sar_system(settings, driver_context)?;
                Driver::new(Role::SarSystem, System::Other(system), &scan_thread)
            }
        };
        let radios = senders::open(bench, driver_context)?;
        let positioner = drivers::open_positioner(&bench.positioner, driver_context)?;
        let monitor = (bench.monitor.as_ref())
            .map(|settings| drivers::open_monitor(settings, driver_context))
            .transpose()?;
        let generator = (bench.generator.as_ref())
            .map(|settings| drivers::open_generator(settings, driver_context))
            .transpose()?;
        let mut sources = Sources {
            device_is_by_hand: bench.dut.is_by_hand(),
            ..Sources::default()
        };
        // Beside a driven device, a person sets a signal only when asked to, and the journal knows.
        match sources.device_is_by_hand {
            true => sources.device = Rf::Off,
            false => sources.by_hand = Rf::Off,
        }
        if radios.bluetooth.is_none() {
            sources.bluetooth = Rf::Off;
        }
        if generator.is_none() {
            sources.generator = Rf::Off;
        }
        // A person feeds the dipole only when asked to, and the journal knows if they were.
        if bench.positioner.driver == PositionerDriver::Operator {
            sources.dipole = Rf::Off;
        }
        Ok(Self(Arc::new(Shared {
            dut: Driver::new(Role::Dut, radios.dut, &thread),
            bluetooth: (radios.bluetooth).map(|radio| Driver::new(Role::Bluetooth, radio, &thread)),
            system,
            positioner: Driver::new(Role::Positioner, positioner, &thread),
            generator: generator.map(|generator| Driver::new(Role::Generator, generator, &thread)),
            monitor: monitor.map(|monitor| Driver::new(Role::Monitor, monitor, &thread)),
            thread,
            rf: RfState::new(sources, live.clone()),
            context,
            live,
            driver_context: driver_context.clone(),
            at_rest: Arc::default(),
            scanning: Arc::default(),
            silencing: AtomicBool::default(),
            orders: Mutex::default(),
            door: Mutex::default(),
            gate: Mutex::default(),
        })))
    }

    pub fn rf(&self) -> Sources {
        self.0.rf.get()
    }

    pub fn places_by_hand(&self) -> bool {
        self.0.context.bench.positioner.driver == PositionerDriver::Operator
    }

    /// A person was asked to feed the dipole, and has not confirmed that it is off.
    pub fn note_dipole_fed_by_hand(&self) {
        if self.places_by_hand() {
            self.0.rf.change(|rf| rf.dipole = Rf::Unknown);
        }
    }

    pub(super) fn obey(&self, orders: watch::Receiver<Orders>) {
        *locked(&self.0.orders) = Some(orders);
    }

    /// Sends each stop on its own. Nothing cancels one, and one that is under way is joined.
    pub fn stop(&self, scope: Scope) -> Stops {
        self.stop_roles(&self.roles(), scope)
    }

    pub(super) fn stop_roles(&self, roles: &[Role], scope: Scope) -> Stops {
        let stops = roles.iter().map(|role| match role {
            Role::Dut => self.stop_radio(*role).and(self.stop_by_hand()),
            Role::Bluetooth => self.stop_radio(*role),
            Role::Robot | Role::SarSystem => self.stop_scanner(),
            Role::Positioner if self.places_by_hand() => self.stop_dipole_by_hand(),
            Role::Positioner if scope == Scope::Step && self.is_at_rest() => Stops::default(),
            Role::Positioner => self.stop_positioner(),
            Role::Generator => self.stop_generator(scope),
            // They neither transmit nor move.
            Role::Analyser | Role::Meter | Role::Switch | Role::Probe | Role::Monitor => {
                Stops::default()
            }
        });
        stops.fold(Stops::on(self), Stops::and)
    }

    fn stop_dipole_by_hand(&self) -> Stops {
        self.0.rf.dipole_stopped(false);
        let mut stops = Stops::default();
        if self.rf().dipole != Rf::Off {
            stops.by_hand.push(Confirmation::dipole_fed_by_hand());
        }
        stops
    }

    fn stop_scanner(&self) -> Stops {
        let cut_a_scan = self.0.scanning.swap(false, SeqCst);
        let mut stops = Stops::of(self.0.system.stop(|system| system.any().stop(), |_| {}));
        if let Scanner::Other(system) = &self.0.context.bench.scanner
            && (system.driver == SarSystemDriver::Operator || !system.stop_request)
        {
            // Its driver has nobody to tell, so its answer confirms nothing.
            stops.sent.clear();
            if cut_a_scan {
                let why = "sarpilot cannot stop this SAR system, so stop its scan yourself";
                stops
                    .by_hand
                    .push(Confirmation::lacking(Role::SarSystem.name(), why));
            }
        }
        stops
    }

    fn stop_positioner(&self) -> Stops {
        self.0.at_rest.store(false, SeqCst);
        let rf = self.0.rf.clone();
        let stopped = move |confirmed| rf.dipole_stopped(confirmed);
        Stops::of(self.0.positioner.stop(|p| p.stop(), stopped))
    }

    /// Whether a machine holds the device still, so that a step's stop leaves it in place.
    pub fn is_at_rest(&self) -> bool {
        self.0.at_rest.load(SeqCst)
    }

    pub async fn place(&self, placement: Placement, separation_mm: Option<f64>) -> Result<()> {
        let (rf, at_rest) = (self.0.rf.clone(), self.0.at_rest.clone());
        // A person only connects a dipole that the generator feeds.
        let feeds = !(self.places_by_hand() && self.0.generator.is_some());
        self.call(&self.0.positioner, move |positioner| {
            Box::pin(async move {
                at_rest.store(false, SeqCst);
                if matches!(placement, Placement::Dipole { .. }) {
                    if feeds {
                        rf.change(|rf| rf.dipole = Rf::On);
                    }
                    return positioner.place(&placement).await;
                }
                match separation_mm {
                    Some(mm) => positioner.place_at(&placement, mm).await?,
                    None => positioner.place(&placement).await?,
                }
                rf.dipole_stopped(true);
                at_rest.store(placement != Placement::Clear, SeqCst);
                Ok(())
            })
        })
        .await
    }

    /// Reads the placement back. `None` if the positioner cannot tell.
    pub async fn holds(&self, placement: Placement) -> Result<Option<bool>> {
        self.call(&self.0.positioner, move |positioner| {
            Box::pin(async move { positioner.holds(&placement).await })
        })
        .await
    }

    /// Cuts the dipole's feed where a machine can; a person is told with the next placement.
    pub async fn silence_dipole(&self) -> Result<()> {
        if self.places_by_hand() {
            return Ok(());
        }
        let rf = self.0.rf.clone();
        self.call(&self.0.positioner, move |positioner| {
            Box::pin(async move {
                let stopped = positioner.stop().await;
                rf.dipole_stopped(stopped.is_ok());
                stopped
            })
        })
        .await
    }

    pub async fn scan(
        &self,
        request: ScanRequest,
        details: ScanDetails,
    ) -> Result<DetailedOutcome> {
        let (live, scanning) = (self.0.live.clone(), self.0.scanning.clone());
        self.with_system(move |system| {
            Box::pin(async move {
                scanning.store(true, SeqCst);
                let outcome = system.scan_in_detail(&request, details, &live).await;
                scanning.store(false, SeqCst);
                outcome
            })
        })
        .await
    }

    /// The person who scans sets the device too, at the same prompt.
    pub async fn scan_by_hand(
        &self,
        person: DutByHand,
        signal: SignalSetting,
        request: ScanRequest,
        details: ScanDetails,
    ) -> Result<DetailedOutcome> {
        let scanning = self.0.scanning.clone();
        self.transmit_by_hand(async move {
            scanning.store(true, SeqCst);
            let outcome = person.scan(signal, &request, details).await;
            scanning.store(false, SeqCst);
            outcome
        })
        .await
    }

    /// By `person`, or else by the SAR system.
    pub async fn power_density(
        &self,
        request: PdRequest,
        person: Option<PdByHand>,
    ) -> Result<PdVerdict> {
        let scanning = self.0.scanning.clone();
        self.with_system(move |system| {
            Box::pin(async move {
                scanning.store(true, SeqCst);
                let verdict = match person {
                    Some(person) => person.measure(&request).await,
                    None => system.power_density(&request).await,
                };
                scanning.store(false, SeqCst);
                verdict
            })
        })
        .await
    }

    pub async fn with_system<T: Send + 'static>(
        &self,
        work: impl for<'a> FnOnce(&'a mut dyn SarSystem) -> BoxFuture<'a, T> + Send + 'static,
    ) -> T {
        self.call(&self.0.system, |system| work(system.any())).await
    }

    pub async fn with_engine<T: Send + 'static>(
        &self,
        work: impl for<'a> FnOnce(&'a mut Engine) -> BoxFuture<'a, Result<T>> + Send + 'static,
    ) -> Result<T> {
        self.call(&self.0.system, |system| {
            Box::pin(async move { work(system.engine()?).await })
        })
        .await
    }

    /// Those that this bench has.
    pub fn roles(&self) -> Vec<Role> {
        self.0.context.bench.roles()
    }

    /// The meter, the switch and the analyser are the executor's own.
    pub async fn with_instrument<T: Send + 'static>(
        &self,
        role: Role,
        work: impl for<'a> FnOnce(&'a mut dyn Instrument) -> BoxFuture<'a, Result<T>> + Send + 'static,
    ) -> Result<T> {
        if let Some(generator) = self
            .0
            .generator
            .as_ref()
            .filter(|_| role == Role::Generator)
        {
            return self.call(generator, |g| work(g.as_mut())).await;
        }
        if let Some(radio) = self
            .0
            .bluetooth
            .as_ref()
            .filter(|_| role == Role::Bluetooth)
        {
            return self.call(radio, |radio| work(radio.as_mut())).await;
        }
        match (role, &self.0.monitor) {
            (Role::Dut, _) => self.call(&self.0.dut, |dut| work(dut.as_mut())).await,
            (Role::Positioner, _) => self.call(&self.0.positioner, |p| work(p.as_mut())).await,
            (Role::Monitor, Some(monitor)) => self.call(monitor, |m| work(m.as_mut())).await,
            (Role::Robot, _) => self.with_engine(|engine| work(engine.robot())).await,
            (Role::Probe, _) => self.with_engine(|engine| work(engine.probe())).await,
            (Role::SarSystem, _) => self.with_system(|system| work(system)).await,
            (
                Role::Meter
                | Role::Switch
                | Role::Analyser
                | Role::Bluetooth
                | Role::Generator
                | Role::Monitor,
                _,
            ) => Err(role.refused("it is not one of the instruments that a stop reaches")),
        }
    }

    /// Runs `work` on the driver's thread. After an order or a trip it never returns: the executor
    /// is waiting for those too, and drops the step.
    pub(super) async fn call<D: Send + 'static, T: Send + 'static>(
        &self,
        driver: &Driver<D>,
        work: impl for<'a> FnOnce(&'a mut D) -> BoxFuture<'a, T> + Send + 'static,
    ) -> T {
        let (orders, gate) = (locked(&self.0.orders).clone(), locked(&self.0.gate).clone());
        let work = unless_ordered(orders, Gate::pass(gate, driver.run(work)));
        match driver.thread.spawn(work).await.flatten() {
            Some(result) => result,
            None => std::future::pending().await,
        }
    }
}

async fn unless_ordered<T>(
    orders: Option<watch::Receiver<Orders>>,
    work: impl Future<Output = T>,
) -> Option<T> {
    let Some(mut orders) = orders else {
        return Some(work.await);
    };
    let _ = orders.wait_for(|orders| !orders.suspended).await;
    let cut = |orders: &Orders| orders.pending.is_some() || orders.suspended;
    tokio::select! {
        biased;
        true = async { orders.wait_for(cut).await.is_ok() } => None,
        result = work => Some(result),
    }
}
