//! What a program written against a release may rely on. If this stops compiling, so does that
//! program: add a type, or a method with a default, instead of changing this file.

use async_trait::async_trait;
use sarpilot_drivers::*;
use sarpilot_simulators as simulators;

use crate::support::{assert_fails, wifi};

/// Each type with all that it has. Outside its crate, a pattern without `..` compiles only while
/// the type gains no field, no variant and no `#[non_exhaustive]`.
macro_rules! whole {
    ($($type:ty: $pattern:pat,)*) => {
        $(const _: fn($type) = |value| match value {
            $pattern => {}
        };)*
    };
}

#[rustfmt::skip]
whole! {
    Area: Area { min_mm: _, max_mm: _ },
    Chain: Chain { index: _, setting_dbm: _ },
    Direction: Direction::Sent | Direction::Received | Direction::Note,
    Field: Field { name: _, label: _, min: _, max: _, required: _ },
    Identity: Identity { maker: _, model: _, serial: _, firmware: _ },
    Pass: Pass { kind: _, points: _, off_grid: _, rejected: _ },
    PdVerdict: PdVerdict::Accepted { pd_w_m2: _, drift_pct: _ } | PdVerdict::Redo(_) | PdVerdict::Held(_),
    Placement: Placement::Cabled | Placement::Clear | Placement::Dipole { calibration_mhz: _ }
        | Placement::Mounted { exposure: _, position: _, seating: _ },
    ProbeReading: ProbeReading::Microvolts(_) | ProbeReading::SarWKg(_),
    Prompt: Prompt { text: _, request: _, fields: _ },
    Remedy: Remedy::Retry | Remedy::Hold | Remedy::Stop,
    ScanKind: ScanKind::Area | ScanKind::Zoom | ScanKind::Volume,
    ScanOutcome: ScanOutcome { verdict: _, passes: _ },
    ScanPoint: ScanPoint { at_mm: _, sar_w_kg: _, microvolts: _ },
    ScanRequest: ScanRequest {
        kind: _, description: _, frequency_mhz: _, grid_mhz: _, calibration_mhz: _, duty_pct: _,
        conductivity_s_m: _, grams: _, phantom: _, outline_mm: _, peaks_mm: _, volume: _,
    },
    ScanValues: ScanValues { sar_1g: _, sar_10g: _, peaks_mm: _, drift_pct: _ },
    Transmission: Transmission { mode: _, rate: _, bandwidth_mhz: _, channel: _, chains: _, state: _ },
    Verdict: Verdict::Accepted(_) | Verdict::Redo(_) | Verdict::Held(_),

    simulators::Antenna: simulators::Antenna { name: _, port: _, location_mm: _ },
    simulators::Device: simulators::Device { antennas: _, states: _, positions: _ },
    simulators::MeterKind: simulators::MeterKind::Keysight | simulators::MeterKind::Nrp | simulators::MeterKind::AverageOnly,
    simulators::Pin: simulators::Pin {
        kind: _, antenna: _, chains: _, state: _, mode: _, bandwidth_mhz: _, channel: _, rate: _,
        exposure: _, position: _, power_dbm: _, duty_pct: _, sar_w_kg: _, peak_mm: _,
    },
    simulators::Position: simulators::Position { exposure: _, name: _, grams: _, curved: _, outline_mm: _, distance_mm: _ },
    simulators::Signal: simulators::Signal { state: _, mode: _, rate: _, bandwidth_mhz: _, channel: _, chains: _ },
    simulators::Spot: simulators::Spot { centre_mm: _, peak_w_kg: _, radii_mm: _, angle_deg: _ },
}

/// Has only the methods that each role required when it was released.
struct LabsOwn;

fn refused<T>() -> Result<T> {
    Err(Error::new(
        "own",
        Cause::Refused("it is not connected".to_owned()),
    ))
}

macro_rules! roles {
    ($($role:ident { $($method:ident($($argument:ty),*) -> $reply:ty;)* })*) => {
        $(#[async_trait]
        impl $role for LabsOwn {
            $(async fn $method(&mut self, $(_: $argument),*) -> Result<$reply> {
                refused()
            })*
        })*
    };
}

#[rustfmt::skip]
roles! {
    Instrument { identify() -> Identity; self_test() -> (); }
    Generator { send(f64, f64) -> (); stop() -> (); }
    Meter { zero() -> (); read(f64, f64) -> PowerReading; }
    Monitor { read() -> Interlocks; }
    Probe { configure(ProbeUse, u16, f64) -> (); read() -> ProbeReading; }
    Robot { is_homed() -> bool; home() -> (); move_to([f64; 3]) -> (); position() -> [f64; 3]; stop() -> (); }
    Switch { select(u8) -> (); }
}

#[async_trait]
impl Positioner for LabsOwn {
    async fn place(&mut self, _: &Placement) -> Result<()> {
        Ok(())
    }

    async fn stop(&mut self) -> Result<()> {
        refused()
    }
}

#[async_trait]
impl SarSystem for LabsOwn {
    async fn scan(&mut self, _: &ScanRequest, _: &dyn ScanObserver) -> Result<ScanOutcome> {
        refused()
    }

    async fn stop(&mut self) -> Result<()> {
        refused()
    }

    async fn park(&mut self) -> Result<()> {
        refused()
    }
}

#[async_trait]
impl Dut for LabsOwn {
    fn supports(&self, _: &Transmission) -> Result<()> {
        Ok(())
    }

    fn power_step_db(&self) -> f64 {
        1.0
    }

    async fn transmit(&mut self, transmission: &Transmission) -> Result<String> {
        Ok(format!("channel {}", transmission.channel))
    }

    async fn stop(&mut self) -> Result<()> {
        refused()
    }
}

#[tokio::test]
async fn a_driver_of_release_1_serves_as_before_and_refuses_what_it_cannot_tell_apart() {
    let signal = |is_6_ghz, ru_tones| {
        RadioSignal::wifi(
            wifi(WifiMode::Ax, 20, 149, &[(0, 15.0)]),
            is_6_ghz,
            ru_tones,
        )
    };
    let mut own = LabsOwn;
    let sent = Dut::send(&mut own, &signal(false, None)).await;
    assert_eq!(sent.unwrap(), "channel 149");
    for newer in [signal(true, None), signal(false, Some(106))] {
        assert!(own.lacks(&newer));
        let sent = Dut::send(&mut own, &newer).await;
        assert_fails(sent, Remedy::Hold, "cannot transmit");
    }
    own.place_at(&Placement::Clear, 5.0).await.unwrap();
    assert_eq!(own.holds(&Placement::Clear).await.unwrap(), None);
}
