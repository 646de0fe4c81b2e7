//! A file that stands in for typing, held against the step that it is given for.

use std::path::Path;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::radio::{CalibrationPoint, round_half_up};
use sarpilot_core::rules::TestPlan;
use sarpilot_core::sar::{LiquidSample, apd_w_m2};
use sarpilot_core::schedule::time_to_start_scans;
use sarpilot_core::words::excerpt;
use sarpilot_drivers::{Answer, Prompt, Request, ScanKind, ScanRequest};

use super::liquid::check_of;
use super::review::Review;
use super::values::TEMPERATURE;
use crate::input::exports::{self, Plot};
use crate::input::liquid;
use crate::input::text::{self, InputError, one_line, shortened};
use crate::journal::{EntryId, Imported, LiquidCheck, RunLog, Subject};

/// Labs round a channel's centre to whole megahertz.
const SAME_MHZ: f64 = 0.6;
const LONGEST_NAME: usize = 200;
const MOST_LISTED: usize = 5;

#[derive(Debug, Clone)]
pub struct GivenFile {
    name: String,
    pub bytes: Vec<u8>,
}

impl GivenFile {
    pub fn new(name: &str, bytes: Vec<u8>) -> Self {
        let name = name.rsplit(['/', '\\']).next().unwrap_or_default().trim();
        Self {
            name: match name {
                "" => "pasted text".to_owned(),
                name => shortened(&one_line(name), LONGEST_NAME),
            },
            bytes,
        }
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        Ok(Self::new(&path.to_string_lossy(), text::read_bytes(path)?))
    }

    pub(super) fn name_of(path: &Path) -> String {
        Self::new(&path.to_string_lossy(), Vec::new()).name
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn imported(&self, plot: Option<Plot>) -> Imported {
        Imported {
            file: self.name.clone(),
            sha256: exports::sha256(&self.bytes),
            plot,
            reference: None,
        }
    }
}

/// What a file is given for.
pub(super) struct Occasion<'a> {
    pub prompt: &'a Prompt,
    pub subject: &'a Subject,
    /// From the prompt to its answer.
    pub during: [Timestamp; 2],
    pub run: Option<(&'a RunLog, &'a TestPlan)>,
    /// The result that it is to replace.
    pub corrects: Option<EntryId>,
}

pub(super) struct FromFile {
    pub values: Answer,
    pub imported: Imported,
    /// All that a sweep holds, of which `values` has only the calibration point's.
    pub liquid: Option<LiquidCheck>,
    pub review: Review,
}

impl Occasion<'_> {
    pub fn read(&self, file: &GivenFile) -> Result<FromFile, String> {
        let mut read = match &self.prompt.request {
            Request::Scan { scan, .. } => self.plot(file, scan)?,
            Request::Liquid { frequency_mhz } => self.sweep(file, *frequency_mhz)?,
            _ => return Err("only a SAR scan or a liquid check takes a file".to_owned()),
        };
        let fields = &self.prompt.fields;
        read.values
            .retain(|name, _| fields.iter().any(|field| field.name == *name));
        Ok(read)
    }

    fn sweep(&self, file: &GivenFile, mhz: f64) -> Result<FromFile, String> {
        let (point, now) = (CalibrationPoint(mhz as u16), self.during[1]);
        let read =
            liquid::read(&file.name, &file.bytes, point, now).map_err(|it| it.to_string())?;
        let mut review = Review::default();
        match (read.measured_at, self.subject) {
            (Some(at), Subject::Liquid { valid_hours, .. }) => {
                let age = now.duration_since(at);
                if age > time_to_start_scans(*valid_hours)
                    || -age > crate::run::checks::CLOCK_DIFFERENCE
                {
                    let day = at
                        .to_zoned_datetime(TimeZone::system())
                        .strftime("%Y-%m-%d %H:%M")
                        .to_string();
                    let name = &file.name;
                    return Err(format!(
                        "{name} is dated {day}, and a liquid check must be of the last {valid_hours} hours"
                    ));
                }
            }
            (Some(_), _) => {}
            (None, _) => review.query(
                format!(
                    "the file {} has no date, so it is taken to be of now",
                    file.name
                ),
                false,
            ),
        }
        review.tell(format!("read from {}", file.name));
        let check = check_of(file, read, point, now);
        let sample = LiquidSample::at(&check.samples, mhz);
        let values = [
            ("permittivity", Some(round_half_up(sample.permittivity, 3))),
            (
                "conductivity_s_m",
                Some(round_half_up(sample.conductivity_s_m, 4)),
            ),
            (TEMPERATURE, check.temperature_c),
        ];
        Ok(FromFile {
            values: named(values),
            imported: file.imported(None),
            liquid: Some(check),
            review,
        })
    }

    fn plot(&self, file: &GivenFile, scan: &ScanRequest) -> Result<FromFile, String> {
        let name = &file.name;
        let all = exports::plots(name, &file.bytes, None).map_err(|error| error.to_string())?;
        let mhz = scan.frequency_mhz;
        let (near, far): (Vec<Plot>, Vec<Plot>) =
            (all.into_iter()).partition(|plot| (plot.frequency_mhz - mhz).abs() <= SAME_MHZ);
        if near.is_empty() {
            let found = listed(far.iter().map(|plot| plot.frequency_mhz.to_string()));
            return Err(format!(
                "{name} is for {found} MHz, but this step is at {mhz} MHz"
            ));
        }
        let mut fitting = Vec::from_iter(near.into_iter().filter_map(|plot| {
            let mut review = self.doubts(&plot, scan);
            let values = values_of(&plot, scan, &mut review)?;
            Some((plot, values, review))
        }));
        if fitting.iter().any(|(.., review)| review.is_clean()) {
            fitting.retain(|(.., review)| review.is_clean());
        }
        if fitting.len() > 1 {
            let titles = listed(fitting.iter().map(|(plot, ..)| excerpt(&plot.title)));
            return Err(format!(
                "{name} has several plots that could be this step's ({titles}): paste the right one alone"
            ));
        }
        let (plot, values, mut review) = fitting.pop().ok_or_else(|| {
            let scans = if scan.kind == ScanKind::Area {
                "scan"
            } else {
                "zoom scan"
            };
            format!(
                "{name} has no {scans} with a {}-g SAR at {mhz} MHz",
                scan.grams
            )
        })?;
        review
            .echo
            .insert(0, format!("Read from {name}: {}.", excerpt(&plot.title)));
        Ok(FromFile {
            values,
            imported: file.imported(Some(plot)),
            liquid: None,
            review,
        })
    }

    /// Why a plot at the right frequency may yet be another step's, or not fit to count.
    fn doubts(&self, plot: &Plot, scan: &ScanRequest) -> Review {
        let mut review = Review::default();
        let [first, last] = self
            .during
            .map(|at| at.to_zoned_datetime(TimeZone::system()).date());
        match &plot.date_as_written {
            Some(_) if plot.days().iter().any(|day| (first..=last).contains(day)) => {}
            Some(date) => review.query(
                format!("the plot is dated {date}, but this step began on {first}"),
                true,
            ),
            None => review.query("the plot has no date that can be read", true),
        }
        if let Some(((log, plan), Subject::Scan { task })) = self.run.map(|run| (run, self.subject))
        {
            if let Some(other) = other_position(plan, task, &plot.title) {
                let own = task.position.as_deref().unwrap_or_default();
                review.query(
                    format!(
                        "the plot's title names the position {other}, but this step is at {own}"
                    ),
                    true,
                );
            }
            if let Some((entry, earlier)) = self.earlier_use(log, plot, scan) {
                review.query(
                    format!("the plot's values are those of entry {entry}, {earlier}"),
                    true,
                );
            }
        }
        if let Some((permittivity, conductivity_s_m)) = plot.permittivity.zip(plot.conductivity_s_m)
        {
            let sample = LiquidSample {
                frequency_mhz: plot.frequency_mhz,
                permittivity,
                conductivity_s_m,
            };
            if let Some(why) = sample.off_target() {
                review.query(format!("in the plot, {why}"), false);
            }
        }
        review
    }

    /// A plot that was saved late would else answer the next step on the same channel.
    fn earlier_use<'a>(
        &self,
        log: &'a RunLog,
        plot: &Plot,
        scan: &ScanRequest,
    ) -> Option<(EntryId, &'a Task)> {
        let values = values_of(plot, scan, &mut Review::default())?;
        let sar = *values.get(&format!("sar_{}g", scan.grams))?;
        let same = log.recorded.iter().find(|recorded| {
            let task = &recorded.measurement.task;
            let origin = recorded
                .provenance
                .as_ref()
                .and_then(|it| it.origin.as_ref());
            Some(recorded.entry) != self.corrects
                && (task.kind == Kind::Area) == (scan.kind == ScanKind::Area)
                && origin.is_some_and(|origin| match origin.plot() {
                    Some(earlier) => earlier == plot,
                    None => {
                        recorded.measurement.sar_w_kg == Some(sar)
                            && task.signal.channel.centre().0 == scan.frequency_mhz
                    }
                })
        })?;
        Some((same.entry, &same.measurement.task))
    }
}

/// `None` if the plot lacks the SAR that the scan is made for.
fn values_of(plot: &Plot, scan: &ScanRequest, review: &mut Review) -> Option<Answer> {
    let of_cubes = [plot.sar_1g_w_kg, plot.sar_10g_w_kg];
    let own = usize::from(scan.grams == 10);
    let mut sar = of_cubes;
    if scan.kind == ScanKind::Area {
        sar = [plot.area_1g_w_kg, plot.area_10g_w_kg];
        // The highest point is too far from a 10-g average to stand for one.
        if sar[own].is_none() && own == 0 && plot.area_peak_w_kg.is_some() {
            review.tell("the plot has no estimate of the 1-g SAR, so the area scan's highest point is taken");
            sar = [plot.area_peak_w_kg, None];
        } else if sar[own].is_none() {
            sar = of_cubes;
        }
    }
    sar[own]?;
    let is_zoom = scan.kind != ScanKind::Area;
    let absorbed = plot.sar_8g_w_kg.map(|sar| round_half_up(apd_w_m2(sar), 4));
    Some(named([
        ("sar_1g", sar[0]),
        ("sar_10g", sar[1]),
        ("drift_db", plot.drift_db.filter(|_| is_zoom)),
        ("apd_w_m2", absorbed.filter(|_| is_zoom)),
    ]))
}

fn named<const N: usize>(values: [(&str, Option<f64>); N]) -> Answer {
    let given = values
        .into_iter()
        .filter_map(|(name, value)| Some((name.to_owned(), value?)));
    given.collect()
}

fn listed(items: impl Iterator<Item = String>) -> String {
    let mut items = Vec::from_iter(items);
    items.dedup();
    if items.len() > MOST_LISTED {
        items.truncate(MOST_LISTED);
        items.push("…".to_owned());
    }
    items.join(", ")
}

/// Another position of the step's exposure, if the title names that and not the step's own.
fn other_position<'a>(plan: &'a TestPlan, task: &Task, title: &str) -> Option<&'a str> {
    let words = |text: &str| {
        let lower = text.to_lowercase();
        let words = lower
            .split(|c: char| !c.is_alphanumeric())
            .filter(|it| !it.is_empty());
        Vec::from_iter(words.map(|word| match word {
            "rear" => "back".to_owned(),
            "touch" => "cheek".to_owned(),
            "tilted" => "tilt".to_owned(),
            word => word.to_owned(),
        }))
    };
    let title = words(title);
    let is_named = |position: &str| words(position).iter().all(|word| title.contains(word));
    let (exposure, own) = task.place().filter(|(_, own)| !is_named(own))?;
    let positions = plan.exposure(exposure)?.positions.iter();
    positions
        .map(|it| it.name.as_str())
        .find(|name| *name != own && is_named(name))
}
