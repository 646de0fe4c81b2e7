//! The loss between an antenna port and the meter's sensor, by frequency.

use super::touchstone;
use crate::input::text::InputError;

/// More than any bench attenuator; beyond it the file holds something else, such as isolation.
pub(super) const MOST_LOSS_DB: f64 = 70.0;

/// Points of (MHz, dB), by rising frequency.
#[derive(Debug, Clone, PartialEq)]
pub struct PathLoss(Vec<[f64; 2]>);

impl PathLoss {
    pub fn from_table(mut points: Vec<[f64; 2]>) -> Result<Self, String> {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        if points.len() < 2 {
            return Err("path loss needs at least two frequencies, around those tested".to_owned());
        }
        if let Some([mhz, _]) = points.iter().find(|p| !p[0].is_finite() || p[0] < 0.0) {
            return Err(format!("{mhz} is not a frequency in MHz"));
        }
        if let Some([mhz, db]) = points
            .iter()
            .find(|p| !(0.0..=MOST_LOSS_DB).contains(&p[1]))
        {
            return Err(format!(
                "the loss at {mhz} MHz is {db} dB; a loss lies between 0 and {MOST_LOSS_DB} dB, \
                 and is written as a positive number"
            ));
        }
        if let Some(pair) = points.windows(2).find(|pair| pair[0][0] == pair[1][0]) {
            return Err(format!("the loss at {} MHz is given twice", pair[0][0]));
        }
        Ok(Self(points))
    }

    /// Linear between points, and never extrapolated.
    pub fn db_at(&self, mhz: f64) -> Option<f64> {
        self.0.windows(2).find_map(|pair| {
            let ([low, low_db], [high, high_db]) = (pair[0], pair[1]);
            (low..=high)
                .contains(&mhz)
                .then(|| low_db + (high_db - low_db) * (mhz - low) / (high - low))
        })
    }

    pub fn range_mhz(&self) -> [f64; 2] {
        [self.0[0][0], self.0[self.0.len() - 1][0]]
    }

    /// Takes S21 from a two-port Touchstone file, version 1 or 2.
    pub fn from_touchstone(file: &str, text: &str) -> Result<Self, InputError> {
        Self::from_table(touchstone::losses(file, text)?)
            .map_err(|cause| InputError::new(file, cause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn loss_at_4_ghz(text: &str) -> f64 {
        let loss = PathLoss::from_touchstone("a.s2p", text).unwrap();
        (loss.db_at(4000.0).unwrap() * 1e6).round() / 1e6
    }

    #[test]
    fn every_touchstone_format_gives_s21() {
        let db = "! cable\r\n# MHz S DB R 50\r\n2000 -30 0 -10 5 -50 5 -30 0\r\n6000 -30 0 -12 5 -50 5 -30 0 ! end";
        assert_eq!(loss_at_4_ghz(db), 11.0);
        assert_eq!(
            loss_at_4_ghz("2 0 0 0.1 9 1 0 0 0\n6 0 0\n 0.1 9 1 0 0 0"),
            20.0
        );
        let second = "[Version] 2.0\n# Hz S RI R 50\n[Two-Port Data Order] 12_21\n[Network Data]\n\
                      2e9 0 0 1 0 .06 .08 0 0\n6e9 0 0 1 0 .08 .06 0 0\n[End]";
        assert_eq!(loss_at_4_ghz(second), 20.0);
    }

    #[test]
    fn a_bad_touchstone_file_is_refused_with_its_line() {
        for (text, line, cause) in [
            ("# GHz Z MA R 50", Some(1), "only S-parameters"),
            ("# GHz S MA R 75", Some(1), "50 Ω"),
            ("[Reference] 75 75", Some(1), "impedance is 75 Ω"),
            ("[Reference] 50 75.0", Some(1), "impedance is 75 Ω"),
            ("[Reference]\n50 ! port 1\n\n25", Some(4), "is 25 Ω"),
            ("[Matrix Format] Lower", Some(1), "full matrix"),
            ("[Mixed-Mode Order] D1,2 C1,2", Some(1), "mixed-mode"),
            ("\n2 0 0 0,1 0 0 0 0 0", Some(2), "not a number"),
            ("2 0 0 0.1 0 0 0 0 0\n6 0 0", None, "cut short"),
            (
                "2 0 0 3 0 0 0 0 0\n6 0 0 3 0 0 0 0 0",
                None,
                "between 0 and",
            ),
        ] {
            let error = PathLoss::from_touchstone("a.s2p", text).unwrap_err();
            assert_eq!(error.line, line);
            assert!(error.cause.contains(cause), "{error}");
        }
    }

    #[test]
    fn a_reference_of_50_ohms_is_read_on_any_number_of_lines() {
        for reference in [" 50 50", " 5e1\n50.0", "\n50 50", "\n50\n50", " 50"] {
            let data = "2 0 0 0.1 0 0 0 0 0\n6 0 0 0.1 0 0 0 0 0";
            assert_eq!(
                loss_at_4_ghz(&format!("[Reference]{reference}\n{data}")),
                20.0
            );
        }
    }

    #[test]
    fn loss_is_not_interpolated_across_a_filter_above_6_ghz() {
        let rows = [(0, 90), (2000, 10), (6000, 11), (6500, 90), (7200, 12)]
            .map(|(mhz, db)| format!("{mhz} 0 0 -{db} 0 0 0 0 0\n"));
        let text = format!("# MHz DB\n{}", rows.concat());
        let loss = PathLoss::from_touchstone("a.s2p", &text).unwrap();
        assert_eq!(loss.range_mhz(), [2000.0, 6000.0]);
    }

    #[test]
    fn loss_is_never_extrapolated() {
        let loss = PathLoss::from_table(vec![[2500.0, 11.0], [2400.0, 10.0]]).unwrap();
        assert_eq!(loss.db_at(2450.0), Some(10.5));
        assert_eq!(loss.db_at(5180.0), None);
    }
}
