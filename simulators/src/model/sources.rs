//! The field that a device or a dipole makes: from the seed, or from a scenario's pins.

use std::f64::consts::TAU;

use super::surface::Surface;
use super::{Field, Framing, Model, Spot, Waveform, from_db};
use crate::draw::Draw;
use crate::facts::Reference;
use crate::{Pin, PinKind, Position};

/// The median 1-g SAR per mW at 5 mm, at 2.4 and at 5 GHz. With the spreads below, about one
/// seed in ten of the example phone exceeds the limit.
const W_KG_PER_MW: [f64; 2] = [0.0097, 0.0135];
const DEVICE_SPREAD_DB: f64 = 1.9;
const BAND_SPREAD_DB: f64 = 1.2;
const POSITION_SPREAD_DB: f64 = 2.0;
/// No coupling is poorer, so that 27 dBm at 5 mm always exceeds the limit.
const WEAKEST_COUPLING_DB: f64 = -4.0;
/// SAR falls as (distance + offset)^-1.3. The offset is smaller at 5 GHz.
const DISTANCE_OFFSET_MM: [f64; 2] = [2.5, 1.5];
const FAR_MM: f64 = 60.0;
/// Well above the probe's floor, so that a weak transmitter differs from a dead one.
const WEAKEST_W_KG: f64 = 0.025;
/// What a scenario leaves out, for 1 g: it sets off no rule, even when scaled up by 2 dB.
const UNREMARKABLE_W_KG: f64 = 0.2;
const UNREMARKABLE_W_M2: f64 = 2.0;
/// Half of the absorbed power density, which is a usual share in filings.
const PD_PER_SAR_8G: f64 = 10.0;
const VARIANT_SPREAD: f64 = 0.1;
const DIPOLE_ERROR: f64 = 0.03;

/// Where the device is mounted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seat {
    /// An index into the device's positions.
    pub position: usize,
    pub seating: u8,
}

impl Model {
    pub fn surface_at(&self, seat: Seat) -> Surface {
        let curved = self.device.positions[seat.position].curved;
        self.tanks.tank(curved).surface
    }

    /// `area` asks for the field that the probe sees in its area mode.
    pub fn field(&self, signal: &Waveform, framing: Framing, seat: Seat, area: bool) -> Field {
        let position = &self.device.positions[seat.position];
        let mut sum = Field::new(self.surface_at(seat), &[], signal.frequency_mhz());
        for (chain, _) in &signal.chains {
            sum.add(if self.has_scenario() {
                self.pinned_field(signal, *chain, seat, area)
            } else {
                self.seeded_field(signal, framing, *chain, seat)
            });
        }
        let together = self.sar_pin(signal, seat, area, |pin| self.is_for_all(pin, signal));
        let Some((sar_w_kg, peak_mm)) = together else {
            return sum;
        };
        if let Some(centre) = peak_mm {
            sum = self.plain_field(signal, seat, centre);
        }
        let (unscaled, _) = sum.peak(position.grams);
        sum.scaled(sar_w_kg / unscaled)
    }

    /// Incident power density in W/m², for one antenna.
    pub fn power_density(&self, signal: &Waveform, framing: Framing, seat: Seat) -> f64 {
        if !self.has_scenario() {
            let (sar_8g, _) = self.field(signal, framing, seat, false).peak(8);
            return PD_PER_SAR_8G * sar_8g;
        }
        let position = &self.device.positions[seat.position];
        let is_its = |pin: &Pin| (signal.chains.iter()).any(|(on, _)| self.is_for_one(pin, *on));
        let mut pins = (self.pins_of(signal)).filter(|pin| is_at(pin, position) && is_its(pin));
        (pins.find_map(|pin| pin.pd_w_m2)).unwrap_or(UNREMARKABLE_W_M2)
    }

    pub fn dipole_field(&self, reference: &Reference) -> Field {
        let spot = Spot {
            centre_mm: [0.0; 2],
            peak_w_kg: 1.0,
            radii_mm: reference.dipole_radii_mm,
            angle_deg: 0.0,
        };
        let field = Field::new(Surface::Flat, &[spot], reference.mhz.into());
        let limit = if self.has_scenario() {
            0.0
        } else {
            DIPOLE_ERROR
        };
        let error = (self.seed.named("dipole").with(reference.mhz.into())).within(limit);
        let sar_1g = reference.sar_1g_per_w * reference.input_mw / 1000.0 * (1.0 + error);
        let (unscaled, _) = field.peak(1);
        field.scaled(sar_1g / unscaled)
    }

    /// The pinned SAR, with the peak if the row gives one.
    fn sar_pin(
        &self,
        signal: &Waveform,
        seat: Seat,
        area: bool,
        antennas_match: impl Fn(&Pin) -> bool,
    ) -> Option<(f64, Option<[f64; 2]>)> {
        let position = &self.device.positions[seat.position];
        let here = (self.pins_of(signal)).filter(|pin| is_at(pin, position) && antennas_match(pin));
        // A variant that has no row of its own gives what the device does.
        let has_own = here.clone().any(|pin| pin.variant == signal.variant);
        let variant = signal.variant.as_ref().filter(|_| has_own);
        let nth = |kind: PinKind, index: usize| {
            here.clone()
                .filter(|pin| pin.kind == kind && pin.variant.as_ref() == variant)
                .filter_map(|pin| Some((pin.sar_w_kg?, pin.peak_mm)))
                .nth(index)
        };
        let preferred = match seat.seating {
            0 if area => nth(PinKind::Area, 0),
            0 => None,
            seating => nth(PinKind::Repeat, usize::from(seating) - 1),
        };
        (preferred.or_else(|| nth(PinKind::Sar, 0))).or_else(|| nth(PinKind::Area, 0))
    }

    fn pinned_field(&self, signal: &Waveform, chain: usize, seat: Seat, area: bool) -> Field {
        let position = &self.device.positions[seat.position];
        let unremarkable = UNREMARKABLE_W_KG * if position.grams == 10 { 2.5 } else { 1.0 };
        let (sar_w_kg, peak_mm) = self
            .sar_pin(signal, seat, area, |pin| self.is_for_one(pin, chain))
            .unwrap_or((unremarkable, None));
        // A peak given on one row holds for the antenna's other rows at that position, those of
        // the same band first: the area scan must lead to where the zoom scan finds it.
        let placed = (self.pins().iter())
            .filter(|pin| is_at(pin, position) && self.is_for_one(pin, chain))
            .filter_map(|pin| {
                let is_of_another_kind = (pin.is_6_ghz, pin.mode.is_bluetooth())
                    != (signal.is_6_ghz, signal.mode.is_bluetooth());
                Some((
                    (is_of_another_kind, pin.channel.abs_diff(signal.channel)),
                    pin.peak_mm?,
                ))
            })
            .min_by_key(|(distance, _)| *distance);
        let centre = (peak_mm.or(placed.map(|(_, peak)| peak)))
            .unwrap_or_else(|| self.antenna_place(chain, position));
        let field = self.plain_field(signal, seat, centre);
        let (unscaled, _) = field.peak(position.grams);
        field.scaled(sar_w_kg / unscaled)
    }

    /// One spot, wide enough for an area scan to estimate it well wherever its grid falls.
    fn plain_field(&self, signal: &Waveform, seat: Seat, centre_mm: [f64; 2]) -> Field {
        let spot = Spot {
            centre_mm,
            peak_w_kg: 1.0,
            radii_mm: [[14.0, 13.0], [12.0, 11.0]][usize::from(signal.band() > 0)],
            angle_deg: 0.0,
        };
        Field::new(self.surface_at(seat), &[spot], signal.frequency_mhz())
    }

    fn antenna_place(&self, chain: usize, position: &Position) -> [f64; 2] {
        let half = position.outline_mm.map(|side| side / 2.0);
        if let Some(location) = self.device.antennas.get(chain).and_then(|a| a.location_mm) {
            return [0, 1].map(|axis| location[axis].clamp(-half[axis], half[axis]));
        }
        // Evenly round the outline. A scenario gives the same result with every seed.
        let first = if self.has_scenario() {
            0.16
        } else {
            self.seed.named("place").unit()
        };
        let angle = TAU * (first + chain as f64 / self.device.antennas.len() as f64);
        [0.75 * half[0] * angle.cos(), 0.75 * half[1] * angle.sin()]
    }

    fn seeded_field(&self, signal: &Waveform, framing: Framing, chain: usize, seat: Seat) -> Field {
        let position = &self.device.positions[seat.position];
        let distance_mm = (position.distance_mm.get(chain).copied().flatten())
            .unwrap_or(FAR_MM)
            .max(0.0);
        // By the position's name alone: a device's back couples alike in every exposure.
        let here = (self.seed.named("field").with(chain as u64)).named(&position.name);
        let spots = self.seeded_spots(signal, chain, seat, here, distance_mm);
        let field = Field::new(self.surface_at(seat), &spots, signal.frequency_mhz());

        let average_mw = (self.power(signal, framing, chain))
            .map_or(0.0, |power| from_db(power.dbm) * power.duty_pct / 100.0);
        let high = usize::from(signal.band() > 0);
        let offset = DISTANCE_OFFSET_MM[high];
        let mut sar_1g = average_mw
            * W_KG_PER_MW[high]
            * ((5.0 + offset) / (distance_mm + offset)).powf(1.3)
            * from_db(self.coupling_db(signal, chain, here));
        if seat.seating > 0 {
            sar_1g *= 1.0 + here.named("seating").with(seat.seating.into()).within(0.05);
        }
        if let Some(variant) = &signal.variant {
            sar_1g *= 1.0 + here.named(variant).within(VARIANT_SPREAD);
        }
        let unscaled = |grams| field.average(grams, spots[0].centre_mm);
        let factor = (sar_1g / unscaled(1)).max(WEAKEST_W_KG / unscaled(position.grams));
        field.scaled(factor)
    }

    fn coupling_db(&self, signal: &Waveform, chain: usize, here: Draw) -> f64 {
        let band = (self.seed.named("band").with(chain as u64)).with(signal.band());
        let middle_mhz = [2437.0, 5210.0, 5290.0, 5600.0, 5785.0, 6525.0][signal.band() as usize];
        let per_mhz = if signal.is_6_ghz { 600.0 } else { 100.0 };
        let slope_db =
            band.named("slope").within(0.4) * (signal.frequency_mhz() - middle_mhz) / per_mhz;
        // Positions keep roughly the same order from band to band.
        let position_db = here.within(0.65 * POSITION_SPREAD_DB)
            + here.with(signal.band()).within(0.35 * POSITION_SPREAD_DB);
        let device_db = self.seed.named("device").within(DEVICE_SPREAD_DB);
        (device_db + band.within(BAND_SPREAD_DB) + position_db).max(WEAKEST_COUPLING_DB) + slope_db
    }

    /// The main spot first.
    fn seeded_spots(
        &self,
        signal: &Waveform,
        chain: usize,
        seat: Seat,
        here: Draw,
        distance_mm: f64,
    ) -> Vec<Spot> {
        let place = self.antenna_place(chain, &self.device.positions[seat.position]);
        let shape = here.named("shape").with(signal.band());
        let centre_mm = [0, 1].map(|axis: usize| {
            let shift = here.named("shift").with(axis as u64);
            let reseated = match seat.seating {
                0 => 0.0,
                seating => shift.named("seating").with(seating.into()).within(1.5),
            };
            place[axis] + shift.within(3.0) + shift.with(signal.band()).within(1.0) + reseated
        });
        let (narrowest, widest) = [(7.5, 11.5), (5.0, 9.0)][usize::from(signal.band() > 0)];
        let radius =
            |index| shape.with(index).between(narrowest, widest) + (0.15 * distance_mm).min(2.5);
        let main = Spot {
            centre_mm,
            peak_w_kg: 1.0,
            radii_mm: [radius(0), radius(1)],
            angle_deg: shape.with(2).between(0.0, 180.0),
        };
        if shape.with(3).unit() > 0.3 {
            return vec![main];
        }
        // Toward the device's middle, so that it stays over the outline.
        let heading = (-centre_mm[1]).atan2(-centre_mm[0]) + shape.with(4).within(0.6);
        let apart_mm = shape.with(5).between(2.2, 3.2) * main.radii_mm[0].max(main.radii_mm[1]);
        let second = Spot {
            centre_mm: [
                centre_mm[0] + apart_mm * heading.cos(),
                centre_mm[1] + apart_mm * heading.sin(),
            ],
            peak_w_kg: shape.with(6).between(0.4, 0.85),
            radii_mm: main.radii_mm,
            angle_deg: shape.with(7).between(0.0, 180.0),
        };
        vec![main, second]
    }
}

fn is_at(pin: &Pin, position: &Position) -> bool {
    pin.exposure == position.exposure && pin.position == position.name
}
