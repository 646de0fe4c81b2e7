//! Where a signal lies in a spectrum.

/// Its edges are taken this far below its peak: inside 802.11's masks, and clear of any side lobe.
const EDGE_DB: f64 = 15.0;
/// A signal stands at least this far above the weakest tenth of the trace.
const ABOVE_NOISE_DB: f64 = 25.0;
/// Channels are 5 MHz apart.
const CENTRE_TOLERANCE_MHZ: f64 = 2.0;
/// Of the channel's bandwidth. 802.11b fills about three quarters, and a half is the next narrower channel.
const WIDTH: std::ops::RangeInclusive<f64> = 0.55..=1.25;

/// Of a Bluetooth channel's 1 or 2 MHz: GFSK falls off early, and EDR is wider than its channel.
const NARROW_WIDTH: std::ops::RangeInclusive<f64> = 0.5..=1.8;
const NARROW_CENTRE_TOLERANCE_MHZ: f64 = 0.4;
const TONE_MHZ: f64 = 0.078_125;
/// What the filter's skirts add to a resource unit.
const SKIRTS_MHZ: f64 = 4.0;

/// A Bluetooth channel.
pub(super) fn is_narrow(bandwidth_mhz: f64) -> bool {
    bandwidth_mhz <= 2.0
}

/// It shows the channels on both sides, and for Wi-Fi all of the 2.4 GHz band. At 6 GHz it is
/// narrower, to stay within an analyser's range for longer.
pub(crate) fn span_mhz(frequency_mhz: f64, bandwidth_mhz: f64) -> f64 {
    match frequency_mhz {
        _ if is_narrow(bandwidth_mhz) => 20.0,
        5925.0.. => (2.0 * bandwidth_mhz).max(160.0),
        _ => (4.0 * bandwidth_mhz).max(160.0),
    }
}

#[derive(Debug)]
pub(super) struct Occupied {
    pub centre_mhz: f64,
    pub width_mhz: f64,
    pub peak_dbm: f64,
    /// The middle of its widest unbroken part: a punctured channel may be empty at its centre.
    pub filled_at_mhz: f64,
}

impl Occupied {
    pub fn in_trace(levels: &[f64], centre_mhz: f64, span_mhz: f64) -> Result<Self, String> {
        let mut sorted = levels.to_vec();
        sorted.sort_by(f64::total_cmp);
        let peak_dbm = sorted.last().copied().unwrap_or_default();
        let stands_out = (sorted.get(sorted.len() / 10))
            .is_some_and(|noise_dbm| peak_dbm - noise_dbm >= ABOVE_NOISE_DB);
        let is_inside = |dbm: &f64| stands_out && *dbm >= peak_dbm - EDGE_DB;
        let edges = (levels.iter().position(is_inside)).zip(levels.iter().rposition(is_inside));
        let (first, last) = edges.ok_or_else(|| {
            format!(
                "it finds no signal within {} MHz of {centre_mhz} MHz: the device is on another \
                 channel, or the analyser's cable is off",
                span_mhz / 2.0
            )
        })?;
        let step_mhz = span_mhz / (levels.len() - 1) as f64;
        let middle = (first + last) as f64 / 2.0;
        let tenths = |mhz: f64| (mhz * 10.0).round() / 10.0;
        let (mut start, mut widest) = (0, (0, 0));
        for run in levels.chunk_by(|a, b| is_inside(a) == is_inside(b)) {
            if is_inside(&run[0]) {
                widest = widest.max((run.len(), start));
            }
            start += run.len();
        }
        let filled_at = widest.1 as f64 + (widest.0 - 1) as f64 / 2.0;
        Ok(Self {
            filled_at_mhz: tenths(centre_mhz - span_mhz / 2.0 + filled_at * step_mhz),
            centre_mhz: tenths(centre_mhz - span_mhz / 2.0 + middle * step_mhz),
            width_mhz: tenths((last - first) as f64 * step_mhz),
            peak_dbm,
        })
    }

    pub fn require(&self, frequency_mhz: f64, bandwidth_mhz: f64) -> Result<(), String> {
        let (tolerance_mhz, width) = match is_narrow(bandwidth_mhz) {
            true => (NARROW_CENTRE_TOLERANCE_MHZ, NARROW_WIDTH),
            false => (CENTRE_TOLERANCE_MHZ, WIDTH),
        };
        if (self.centre_mhz - frequency_mhz).abs() <= tolerance_mhz
            && width.contains(&(self.width_mhz / bandwidth_mhz))
        {
            return Ok(());
        }
        Err(format!(
            "the device is on the wrong channel: its signal is {:.0} MHz wide at {:.0} MHz, where \
             a {bandwidth_mhz} MHz channel at {frequency_mhz} MHz was asked for",
            self.width_mhz, self.centre_mhz
        ))
    }

    /// The unit lies within the channel. One that is made of several may have gaps between them.
    pub fn require_unit(
        &self,
        frequency_mhz: f64,
        bandwidth_mhz: f64,
        tones: u16,
    ) -> Result<(), String> {
        let unit_mhz = f64::from(tones) * TONE_MHZ;
        let widest_mhz = match [26, 52, 106, 242, 484, 996].contains(&tones) {
            true => WIDTH.end() * unit_mhz + SKIRTS_MHZ,
            false => WIDTH.end() * bandwidth_mhz,
        };
        let reach_mhz = (self.centre_mhz - frequency_mhz).abs() + self.width_mhz / 2.0;
        if reach_mhz <= bandwidth_mhz / 2.0 + CENTRE_TOLERANCE_MHZ
            && (WIDTH.start() * unit_mhz..=widest_mhz).contains(&self.width_mhz)
        {
            return Ok(());
        }
        Err(format!(
            "the device is not on the resource unit: its signal is {:.0} MHz wide at {:.0} MHz, where \
             {tones} tones ({unit_mhz:.0} MHz) of a {bandwidth_mhz} MHz channel at {frequency_mhz} MHz were asked for",
            self.width_mhz, self.centre_mhz
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An 80 MHz channel at 5210 MHz is asked for.
    fn judge(centre_mhz: f64, width_mhz: f64) -> Result<(), String> {
        let level = |index: i32| {
            let mhz = 5050.0 + 0.32 * f64::from(index);
            // Every seventh point falls in a gap between frames.
            match (mhz - centre_mhz).abs() < width_mhz / 2.0 && index % 7 != 0 {
                true => -10.0,
                false => -70.0,
            }
        };
        let levels = Vec::from_iter((0..1001).map(level));
        Occupied::in_trace(&levels, 5210.0, span_mhz(5210.0, 80.0))?.require(5210.0, 80.0)
    }

    #[test]
    fn the_full_channel_does_not_pass_for_a_unit_of_it() {
        let seen = |centre_mhz, width_mhz| Occupied {
            centre_mhz,
            width_mhz,
            peak_dbm: 0.0,
            filled_at_mhz: centre_mhz,
        };
        assert_eq!(seen(2432.0, 9.0).require_unit(2437.0, 20.0, 106), Ok(()));
        assert!(seen(2437.0, 19.0).require_unit(2437.0, 20.0, 106).is_err());
        assert!(seen(2452.0, 9.0).require_unit(2437.0, 20.0, 106).is_err());
        assert_eq!(seen(2441.1, 1.0).require(2441.0, 1.0), Ok(()));
        assert!(seen(2442.0, 1.0).require(2441.0, 1.0).is_err());
    }

    #[test]
    fn only_the_right_centre_and_width_pass() {
        assert_eq!(judge(5210.0, 76.0), Ok(()));
        for (centre_mhz, width_mhz, words) in [
            (5180.0, 76.0, "at 5180 MHz"),
            (5215.0, 76.0, "at 5215 MHz"),
            (5210.0, 36.5, "wrong channel"),
            (5210.0, 156.0, "wrong channel"),
            (5775.0, 76.0, "no signal"),
        ] {
            let why = judge(centre_mhz, width_mhz).unwrap_err();
            assert!(why.contains(words), "{why}");
        }
    }
}
