//! An R&S FSV beside the power sensor, as R&S's FSW example and its `rssd` library drive one.

use std::f64::consts::PI;
use std::io::Write;

use crate::clock::{Task, seconds};
use crate::model::{from_db, to_db};
use crate::scpi::Value::{Count, Flag, Number, Word};
use crate::scpi::{Command, Halt, ScpiDevice, Setting, Settings, Status, choice};
use crate::wire::{Turn, Wait};
use crate::world::{Burst, Shape, World};

const FSV_7_HZ: f64 = 7e9;
const FSV_13_HZ: f64 = 13.6e9;
const NOISE_MW_PER_MHZ: f64 = 1e-8;
/// How far a modulated signal's peaks lie above its mean.
const CREST: f64 = 6.0;
/// The sweep is not triggered, so it starts this far into a period.
const PHASE: f64 = 0.37;
const IF_OVERLOAD: u8 = 4;

#[rustfmt::skip]
const fn settings(highest_hz: f64) -> [Setting; 11] { [
    ("[SENSe]:FREQuency:CENTer", Number(highest_hz / 2.0, "HZ", [0.0, highest_hz])),
    ("[SENSe]:FREQuency:SPAN", Number(highest_hz, "HZ", [0.0, highest_hz])),
    ("[SENSe]:BANDwidth:[RESolution]", Number(3e6, "HZ", [1.0, 40e6])),
    ("[SENSe]:BANDwidth:VIDeo", Number(3e6, "HZ", [1.0, 40e6])),
    ("[SENSe]:SWEep:POINts", Count(691, [101, 32_001])),
    ("[SENSe]:SWEep:TIME", Number(0.021, "S", [1e-6, 16_000.0])),
    ("[SENSe]:[WINDow]:DETector:[FUNCtion]", Word("APEak", &["APEak", "POSitive", "RMS"])),
    ("DISPlay:[WINDow]:TRACe:Y:[SCALe]:RLEVel", Number(-10.0, "DBM", [-130.0, 30.0])),
    ("DISPlay:[WINDow]:TRACe:MODE", Word("WRITe", &["WRITe"])),
    ("INITiate:CONTinuous", Flag(true)),
    ("FORMat:[DATA]", Word("ASCii", &["ASCii"])),
]}

const FSV_7: &[Setting] = &settings(FSV_7_HZ);
const FSV_13: &[Setting] = &settings(FSV_13_HZ);

pub(super) struct Analyser {
    reaches_7_ghz: bool,
    settings: Settings,
    /// It stays until the next sweep, whatever is set meanwhile.
    trace_dbm: Vec<f64>,
    is_overloaded: bool,
    sweep: Option<Task>,
}

impl Analyser {
    pub fn new(reaches_7_ghz: bool) -> Self {
        Self {
            reaches_7_ghz,
            settings: Settings::new(if reaches_7_ghz { FSV_13 } else { FSV_7 }),
            trace_dbm: vec![to_db(NOISE_MW_PER_MHZ); 691],
            is_overloaded: false,
            sweep: None,
        }
    }

    fn sweep(&mut self, world: &World) {
        let setting = |header| self.settings.number(header);
        let (centre_mhz, span_mhz) = (setting("FREQ:CENT") / 1e6, setting("FREQ:SPAN") / 1e6);
        let (rbw_mhz, steps) = (setting("BAND") / 1e6, setting("SWE:POIN") - 1.0);
        let (sweep_s, reference_dbm) = (setting("SWE:TIME"), setting("DISP:TRAC:Y:RLEV"));
        let is_rms = self.settings.word("DET") == "RMS";
        let burst = world.burst_at_sensor();
        let point_dbm = |index: u32| {
            let share = f64::from(index) / steps;
            let signal_mw = burst.map_or(0.0, |burst| {
                let offset_mhz = centre_mhz + span_mhz * (share - 0.5) - burst.mhz;
                let on = burst.share_on(PHASE * burst.period_s + share * sweep_s, sweep_s / steps);
                let detected = match is_rms {
                    true => on,
                    false if on > 0.0 => CREST,
                    false => 0.0,
                };
                burst.mw * detected * passed(burst, offset_mhz, rbw_mhz)
            });
            to_db(signal_mw + NOISE_MW_PER_MHZ * rbw_mhz)
        };
        self.trace_dbm = (0..=steps as u32).map(point_dbm).collect();
        self.is_overloaded = burst.is_some_and(|burst| burst.mw * CREST > from_db(reference_dbm));
        self.sweep = Some(world.clock.begin(seconds(sweep_s)));
    }

    /// A centre that leaves no room for the span narrows it.
    fn fit_span(&mut self) {
        let highest_hz = if self.reaches_7_ghz {
            FSV_13_HZ
        } else {
            FSV_7_HZ
        };
        let centre_hz = self.settings.number("FREQ:CENT");
        let room_hz = 2.0 * centre_hz.min(highest_hz - centre_hz);
        let span_hz = self.settings.number("FREQ:SPAN").min(room_hz);
        (self.settings).force("FREQ:SPAN", Number(span_hz, "HZ", [0.0, highest_hz]));
    }
}

/// The share of the burst's power that a filter passes, this far from its centre.
fn passed(burst: Burst, offset_mhz: f64, rbw_mhz: f64) -> f64 {
    let offset_mhz = match burst.shape {
        Shape::Ofdm { shift_mhz, .. } => offset_mhz - shift_mhz,
        _ => offset_mhz,
    }
    .abs();
    match burst.shape {
        Shape::Carrier => f64::from(u8::from(offset_mhz <= rbw_mhz / 2.0)),
        // 11 Mchip/s, with the side lobes filtered down to 802.11's mask.
        Shape::Dsss => {
            let x = (PI * offset_mhz / 11.0).max(1e-9);
            let filter = if offset_mhz < 11.0 { 1.0 } else { 0.01 };
            (rbw_mhz / 11.0).min(1.0) * filter * (x.sin() / x).powi(2)
        }
        // 20 dB down at 0.6 of its width from the centre.
        Shape::Gfsk { width_mhz } => {
            let down_db = 20.0 * (offset_mhz / (0.6 * width_mhz)).powi(2);
            (rbw_mhz / width_mhz).min(1.0) * from_db(-down_db.min(200.0))
        }
        // Flat over its subcarriers, and then falling as 802.11's mask does.
        Shape::Ofdm { filled_mhz, .. } => {
            let bandwidth_mhz = filled_mhz + 3.5;
            let beyond_mhz = (offset_mhz - filled_mhz / 2.0).max(0.0);
            let down_db = (12.0 * beyond_mhz).min(25.0 + 30.0 * beyond_mhz / bandwidth_mhz);
            (rbw_mhz / filled_mhz).min(1.0) * from_db(-down_db)
        }
    }
}

impl ScpiDevice for Analyser {
    fn identity(&self) -> &'static str {
        match self.reaches_7_ghz {
            true => "Rohde&Schwarz,FSV-13,SIM-ANALYSER,3.60",
            false => "Rohde&Schwarz,FSV-7,SIM-ANALYSER,3.60",
        }
    }

    fn command(&mut self, command: Command, turn: &mut Turn, _: &mut Status) -> Result<(), Halt> {
        if command.sets("INITiate:[IMMediate]") {
            self.sweep(turn.world);
        } else if command.asks("TRACe:[DATA]") {
            choice(command.take::<1>()?[0], &["TRACE1"])?;
            for (index, dbm) in self.trace_dbm.iter().enumerate() {
                let comma = if index > 0 { "," } else { "" };
                let _ = write!(turn.out, "{comma}{dbm:.3}");
            }
        } else if command.asks("STATus:QUEStionable:POWer:CONDition") {
            turn.write(&(IF_OVERLOAD * u8::from(self.is_overloaded)).to_string());
        } else if command.query {
            turn.write(&self.settings.query(command)?);
        } else {
            self.settings.set(command)?;
            self.fit_span();
        }
        Ok(())
    }

    fn reset(&mut self, _: &mut World) {
        *self = Self::new(self.reaches_7_ghz);
    }

    fn settle(&mut self, world: &mut World) -> Result<(), Wait> {
        if let Some(ends) = self.sweep.and_then(|task| world.clock.remaining(&task)) {
            return Err(Wait(Some(ends)));
        }
        self.sweep = None;
        Ok(())
    }
}
