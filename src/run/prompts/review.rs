//! What is doubtful in a person's values, asked while they can still look again.

use sarpilot_core::measurement::Measurement;
use sarpilot_core::rules::{self, Assessment, Measured, TestPlan, Thresholds};
use sarpilot_core::sar::{LiquidSample, off_certificate};
use sarpilot_drivers::Answer;

use super::echo;
use super::values::percent;
use crate::journal::LiquidCheck;
use crate::run::Reported;
use crate::run::checks::liquid_values_problem;

/// No liquid that is in use, and no dipole, is this far from its target.
const SLIP_PCT: f64 = 25.0;
const SLIP_DRIFT_DB: f64 = 1.0;
const SLIP_TIMES_THE_LIMIT: f64 = 2.0;
/// At 7 GHz the 1-g SAR of a point source is about six times its 10-g SAR.
const MOST_1G_OVER_10G: f64 = 10.0;
/// Below this, rounding upsets that ratio.
const CLEAR_W_KG: f64 = 0.1;
const PLAUSIBLE_LIQUID_C: std::ops::RangeInclusive<f64> = 10.0..=35.0;

#[derive(Debug, Default)]
pub(super) struct Review {
    /// Each with whether it looks like a slip. If not, it is bad news that may well be true.
    queries: Vec<(String, bool)>,
    pub echo: Vec<String>,
}

impl Review {
    pub fn query(&mut self, text: impl AsRef<str>, looks_like_a_slip: bool) {
        self.queries
            .push((echo::sentence(text.as_ref()), looks_like_a_slip));
    }

    pub fn tell(&mut self, text: impl AsRef<str>) {
        self.echo.push(echo::sentence(text.as_ref()));
    }

    pub fn is_clean(&self) -> bool {
        self.queries.is_empty()
    }

    /// A script is stopped only for what looks like a slip, and a person for bad news too.
    pub fn queries(&self, for_a_script: bool) -> Vec<String> {
        let asked = self
            .queries
            .iter()
            .filter(|(_, is_slip)| *is_slip || !for_a_script);
        asked.map(|(text, _)| text.clone()).collect()
    }

    /// What holds for any scan's values. Says whether the drift is within its limit.
    pub fn scan_values(&mut self, values: &Answer) -> Result<bool, String> {
        let value = |name: &str| values.get(name).copied();
        if let Some((one, ten)) = value("sar_1g").zip(value("sar_10g")) {
            if ten > one {
                return Err(format!(
                    "the 10-g SAR of {ten} is above the 1-g SAR of {one}, which cannot be: are they swapped?"
                ));
            } else if one >= CLEAR_W_KG && one > MOST_1G_OVER_10G * ten {
                let why = format!(
                    "the 1-g SAR of {one} is over {MOST_1G_OVER_10G} times the 10-g SAR of {ten}"
                );
                self.query(why, true);
            }
        }
        let Some(db) = value("drift_db").filter(|db| percent(*db).abs() > Thresholds::DRIFT_PCT)
        else {
            return Ok(true);
        };
        let (pct, most) = (percent(db), Thresholds::DRIFT_PCT);
        let why =
            format!("a drift of {db} dB is {pct:+.1} %, and a scan counts only up to {most} %");
        self.query(why, db.abs() > SLIP_DRIFT_DB);
        Ok(false)
    }

    /// `changes` are new results, or with a place in `before` the ones that take that place.
    pub fn results(
        &mut self,
        plan: &TestPlan,
        before: &[Measurement],
        changes: Vec<(Option<usize>, Measurement)>,
    ) -> Result<(), String> {
        let (mut after, mut changed) = (before.to_vec(), Vec::new());
        for (place, result) in changes {
            let result = result.checked(plan)?;
            changed.push(place.unwrap_or(after.len()));
            match place {
                Some(place) => after[place] = result,
                None => after.push(result),
            }
        }
        let (old, new) = (rules::assess(plan, before), rules::assess(plan, &after));
        let own = Vec::from_iter(new.measured.iter().filter(|it| changed.contains(&it.index)));
        for result in &own {
            self.result(plan, result, own.len() > 1);
        }
        self.new_doubts(&old, &new, &changed);
        self.echo.extend(echo::of_results(plan, &own));
        self.echo.extend(echo::what_follows(&old, &new, &changed));
        Ok(())
    }

    fn result(&mut self, plan: &TestPlan, result: &Measured, is_one_of_several: bool) {
        let task = &result.measurement.task;
        let named = |why: &str| match is_one_of_several {
            true => format!("{task}: {why}"),
            false => why.to_owned(),
        };
        if let Some(why) = &result.out_of_range {
            self.query(named(why), true);
        }
        if let Some(why) = &result.doubt {
            self.query(named(why), true);
        }
        if let Some(Reported { value, limit, unit }) = Reported::over_its_limit(plan, result) {
            let why = format!(
                "it is reported as {value:.3} {unit}, which is over the limit of {limit} and fails the device"
            );
            self.query(named(&why), value > SLIP_TIMES_THE_LIMIT * limit);
        }
    }

    /// A new area scan can put an earlier zoom scan in doubt.
    fn new_doubts(&mut self, old: &Assessment, new: &Assessment, changed: &[usize]) {
        let doubted = Vec::from_iter(old.measured.iter().filter(|it| it.doubt.is_some()));
        for result in new
            .measured
            .iter()
            .filter(|it| !changed.contains(&it.index))
        {
            if let Some(why) = &result.doubt
                && doubted.iter().all(|it| it.index != result.index)
            {
                self.query(format!("{}: {why}", result.measurement.task), true);
            }
        }
    }

    pub fn liquid(&mut self, check: &LiquidCheck) {
        let mhz = f64::from(check.calibration_mhz.0);
        let (found, target) = (
            LiquidSample::at(&check.samples, mhz),
            LiquidSample::target(mhz),
        );
        let [permittivity_pct, conductivity_pct] = found.deviation_pct();
        let parts = [
            (
                "permittivity",
                found.permittivity,
                target.permittivity,
                "",
                permittivity_pct,
            ),
            (
                "conductivity",
                found.conductivity_s_m,
                target.conductivity_s_m,
                " S/m",
                conductivity_pct,
            ),
        ];
        let words = parts.map(|(name, value, target, unit, pct)| {
            format!("a {name} of {value:.2}{unit} is {pct:+.1} % from the target of {target:.2}")
        });
        let far = Vec::from_iter(
            words
                .iter()
                .zip(parts)
                .filter(|(_, it)| it.4.abs() > SLIP_PCT),
        );
        for (why, _) in &far {
            self.query(why, true);
        }
        let problem = liquid_values_problem(check);
        if let Some(why) = problem.as_ref().filter(|_| far.is_empty()) {
            let celsius = check.temperature_c;
            self.query(
                why,
                celsius.is_some_and(|it| !PLAUSIBLE_LIQUID_C.contains(&it)),
            );
        }
        self.tell(words.join(", and "));
        self.tell(match problem {
            Some(_) => {
                format!("the liquid check fails, so the scans that rest on {mhz} MHz are held")
            }
            None => "the liquid check passes".to_owned(),
        });
    }

    /// Each pair is for 1 g and 10 g, in W/kg per watt.
    pub fn system_check(&mut self, measured: [Option<f64>; 2], targets: [f64; 2]) {
        let (mut words, mut passes) = (Vec::new(), true);
        for ((grams, measured), target) in [1, 10].into_iter().zip(measured).zip(targets) {
            let pct = measured.map(|measured| (measured / target - 1.0) * 100.0);
            words.extend(pct.map(|pct| format!("{pct:+.1} % over {grams} g")));
            if let Some(why) = off_certificate(grams, measured, target) {
                self.query(why, pct.is_none_or(|pct| pct.abs() > SLIP_PCT));
                passes = false;
            }
        }
        let outcome = if passes { "passes" } else { "fails" };
        self.tell(format!(
            "the system check {outcome}: {} from the certificate",
            words.join(" and ")
        ));
    }
}
