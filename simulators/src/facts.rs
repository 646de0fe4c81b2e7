//! What a lab would know about its own bench, and would write into the bench profile.

use serde::Serialize;

use crate::Setup;
use crate::model::{Tanks, path_loss_table};

const DUE: &str = "2099-12-31";

pub(crate) const SENSOR_MAX_DBM: f64 = 20.0;
pub(crate) const SENSOR_OFFSET_MM: f64 = 1.0;
pub(crate) const NORM: [f64; 3] = [0.52, 0.47, 0.55];
pub(crate) const DCP_MV: [f64; 3] = [99.0, 102.5, 97.5];

/// One probe calibration point, with the dipole that checks it.
pub(crate) struct Reference {
    pub mhz: u16,
    range_mhz: [f64; 2],
    pub conv_f: f64,
    pub sar_1g_per_w: f64,
    sar_10g_per_w: f64,
    pub input_mw: f64,
    /// Half-power radii that give the certificate's ratio of 10 g to 1 g.
    pub dipole_radii_mm: [f64; 2],
}

pub(crate) const REFERENCES: [Reference; 6] = [
    Reference {
        mhz: 2450,
        range_mhz: [2400.0, 2500.0],
        conv_f: 7.42,
        sar_1g_per_w: 51.4,
        sar_10g_per_w: 23.8,
        input_mw: 250.0,
        dipole_radii_mm: [9.1, 12.7],
    },
    Reference {
        mhz: 5250,
        range_mhz: [5170.0, 5330.0],
        conv_f: 5.31,
        sar_1g_per_w: 76.2,
        sar_10g_per_w: 21.5,
        input_mw: 100.0,
        dipole_radii_mm: [6.5, 7.8],
    },
    Reference {
        mhz: 5600,
        range_mhz: [5490.0, 5710.0],
        conv_f: 4.68,
        sar_1g_per_w: 80.0,
        sar_10g_per_w: 22.5,
        input_mw: 100.0,
        dipole_radii_mm: [6.6, 7.9],
    },
    Reference {
        mhz: 5750,
        range_mhz: [5650.0, 5835.0],
        conv_f: 4.85,
        sar_1g_per_w: 78.5,
        sar_10g_per_w: 22.0,
        input_mw: 100.0,
        dipole_radii_mm: [6.6, 7.9],
    },
    Reference {
        mhz: 5850,
        range_mhz: [5800.0, 5925.0],
        conv_f: 4.74,
        sar_1g_per_w: 79.5,
        sar_10g_per_w: 22.2,
        input_mw: 100.0,
        dipole_radii_mm: [6.6, 7.9],
    },
    Reference {
        mhz: 6500,
        range_mhz: [5925.0, 7125.0],
        conv_f: 5.35,
        sar_1g_per_w: 290.0,
        sar_10g_per_w: 54.0,
        input_mw: 100.0,
        dipole_radii_mm: [4.05, 4.85],
    },
];

/// The index into [`REFERENCES`] of the point nearest to `mhz`, if one is near.
pub(crate) fn reference_near(mhz: f64) -> Option<usize> {
    let distance = |index: &usize| (f64::from(REFERENCES[*index].mhz) - mhz).abs();
    (0..REFERENCES.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|index| distance(index) <= 110.0)
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Facts {
    pub path_loss: Vec<PathLoss>,
    /// Where the meter reads the dipole's forward power, if there is a generator.
    pub forward_port: Option<u8>,
    pub sensor_max_dbm: f64,
    pub meter_due: String,
    pub probe: ProbeCalibration,
    pub dipoles: Vec<Dipole>,
    pub travel_min_mm: [f64; 3],
    pub travel_max_mm: [f64; 3],
    /// The tip clears both phantoms' walls at this height.
    pub safe_z_mm: f64,
    pub flat: Phantom,
    pub head: Phantom,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PathLoss {
    pub port: u8,
    /// MHz and dB, linear between.
    pub points: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ProbeCalibration {
    pub serial: String,
    /// µV/(V/m)².
    pub norm: [f64; 3],
    pub dcp_mv: [f64; 3],
    pub sensor_offset_mm: f64,
    pub due: String,
    pub points: Vec<CalibrationPoint>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CalibrationPoint {
    pub mhz: u16,
    pub range_mhz: [f64; 2],
    pub conv_f: [f64; 3],
}

/// It lies under the flat phantom's origin, and is fed without pause.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Dipole {
    pub mhz: u16,
    pub serial: String,
    pub sar_1g_per_w: f64,
    pub sar_10g_per_w: f64,
    pub input_mw: f64,
    pub due: String,
}

/// In the robot's frame.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Phantom {
    /// The point of the surface over the device's centre.
    pub origin_mm: [f64; 3],
    pub min_mm: [f64; 2],
    pub max_mm: [f64; 2],
    pub height_map: Option<HeightMap>,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct HeightMap {
    pub step_mm: f64,
    /// `[j][i]` is the height above the origin, `i` steps along x and `j` along y from `min_mm`.
    pub heights_mm: Vec<Vec<f64>>,
}

impl Facts {
    pub(crate) fn of(setup: &Setup) -> Self {
        let tanks = Tanks::around(&setup.device);
        let mut ports: Vec<u8> = setup.device.antennas.iter().map(|a| a.port).collect();
        ports.extend(setup.forward_port());
        ports.sort_unstable();
        ports.dedup();
        let path_loss = |port| PathLoss {
            port,
            points: path_loss_table(port).to_vec(),
        };
        let point = |reference: &Reference| CalibrationPoint {
            mhz: reference.mhz,
            range_mhz: reference.range_mhz,
            conv_f: [reference.conv_f; 3],
        };
        let dipole = |reference: &Reference| Dipole {
            mhz: reference.mhz,
            serial: format!("SIM-D{}", reference.mhz),
            sar_1g_per_w: reference.sar_1g_per_w,
            sar_10g_per_w: reference.sar_10g_per_w,
            input_mw: reference.input_mw,
            due: DUE.into(),
        };
        Self {
            path_loss: ports.into_iter().map(path_loss).collect(),
            forward_port: setup.forward_port(),
            sensor_max_dbm: SENSOR_MAX_DBM,
            meter_due: DUE.into(),
            probe: ProbeCalibration {
                serial: "SIM-0001".into(),
                norm: NORM,
                dcp_mv: DCP_MV,
                sensor_offset_mm: SENSOR_OFFSET_MM,
                due: DUE.into(),
                points: REFERENCES.iter().map(point).collect(),
            },
            dipoles: REFERENCES.iter().map(dipole).collect(),
            travel_min_mm: [0.0; 3],
            travel_max_mm: tanks.travel_mm,
            safe_z_mm: tanks.safe_z_mm(),
            flat: tanks.flat.survey(),
            head: tanks.head.survey(),
        }
    }
}
