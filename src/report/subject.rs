//! Everything that is known about the campaign under report.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use sarpilot_core::measurement;
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::rules::{self, Assessment, Highest, Measured, TestPlan};
use sarpilot_drivers::Pass;

use super::{Paperwork, ReportError};
use crate::input::device::{Filing, Photograph};
use crate::input::lab::Lab;
use crate::input::picture::Picture;
use crate::input::text::InputError;
use crate::input::{Source, bench};
use crate::journal::{
    BenchChoice, Entry, EntryId, Event, LiquidCheck, Provenance, RunId, RunLog, Store, SystemCheck,
    Verification,
};
use crate::scanner::ProbeCalibration;

pub struct Subject {
    pub plan: TestPlan,
    pub profile: Source,
    pub assessment: Assessment,
    pub simulated: bool,
    pub origin: Origin,
    /// Empty without a lab profile.
    pub lab: Lab,
    pub lab_profile: Option<Source>,
    pub filing: Filing,
    /// If the `[filing]` table is not the device profile's own.
    pub filing_file: Option<Source>,
    /// About where the paperwork came from.
    pub warnings: Vec<String>,
    pub photographs: Vec<(Photograph, Result<Picture, InputError>)>,
}

pub enum Origin {
    Run(Box<Run>),
    File(ResultsFile),
}

pub struct ResultsFile {
    pub name: String,
    pub bytes: Vec<u8>,
    pub simulated: bool,
}

pub struct Run {
    pub log: RunLog,
    /// Oldest first, ending with `log.last_entry`.
    pub entries: Vec<Entry>,
    /// The emergency stops and releases during it. They belong to no run, so `entries` lacks them.
    pub emergency_stops: Vec<Entry>,
    pub verification: Verification,
    /// The raw points of the highest scans, of the area scans that found their peaks, and of the
    /// system checks that are plotted.
    passes: BTreeMap<EntryId, Vec<Pass>>,
    /// The probe's certificate in each bench profile, by the entry from which that profile held.
    probes: BTreeMap<EntryId, Option<ProbeCalibration>>,
}

impl Subject {
    fn new(
        plan: TestPlan,
        profile: Source,
        assessment: Assessment,
        origin: Origin,
        paperwork: &Paperwork,
    ) -> Result<Self, ReportError> {
        let filing = paperwork.filing(&profile)?;
        let photographs = filing
            .photographs
            .iter()
            .map(|named| (named.clone(), paperwork.picture(named, &profile)));
        let (lab, lab_profile) = paperwork.lab.clone().unzip();
        Ok(Self {
            simulated: match &origin {
                Origin::Run(run) => {
                    run.log.setup.simulated || run.entries.iter().any(moves_to_simulators)
                }
                Origin::File(file) => file.simulated,
            },
            photographs: photographs.collect(),
            lab: lab.unwrap_or_default(),
            lab_profile,
            filing_file: paperwork.filing_file().cloned(),
            warnings: paperwork.warnings(&plan.name),
            filing,
            plan,
            profile,
            assessment,
            origin,
        })
    }

    pub fn of_results(
        plan: TestPlan,
        profile: Source,
        results: &measurement::ResultsFile,
        file: ResultsFile,
        paperwork: &Paperwork,
    ) -> Result<Self, ReportError> {
        let assessment = rules::assess_file(&plan, results);
        Self::new(plan, profile, assessment, Origin::File(file), paperwork)
    }

    pub fn of_run(store: &Store, run: RunId, paperwork: &Paperwork) -> Result<Self, ReportError> {
        let log = RunLog::load(store, run)?;
        let plan = log.setup.test_plan()?;
        let assessment = log.assess(&plan);
        let mut entries = store.entries(run, EntryId::START)?;
        // The run may have gone on since it was loaded.
        entries.retain(|entry| entry.id <= log.last_entry);
        crate::journal::apply_corrections(&mut entries);
        let mut passes = BTreeMap::new();
        for highest in &assessment.highest {
            let scan = scan_of(&assessment, highest).map(|scan| log.recorded[scan.index].entry);
            for entry in scan.into_iter().chain(ordering_scan(&log, &highest.task)) {
                passes.insert(entry, store.passes(entry)?);
            }
        }
        let profile = log.setup.device.clone();
        let mut run = Run {
            emergency_stops: store.emergency_stops(&entries)?,
            probes: entries
                .iter()
                .filter_map(|entry| Some((entry.id, probe_of(bench_profile(entry)?))))
                .collect(),
            log,
            entries,
            verification: store.verify()?,
            passes,
        };
        for entry in Vec::from_iter(
            run.furthest_system_checks()
                .into_iter()
                .map(|(entry, _)| entry),
        ) {
            run.passes.insert(entry, store.passes(entry)?);
        }
        Self::new(
            plan,
            profile,
            assessment,
            Origin::Run(Box::new(run)),
            paperwork,
        )
    }

    /// To the minute, in the lab's zone, or else in UTC.
    pub fn time(&self, at: Timestamp) -> String {
        at.to_zoned_datetime(self.zone())
            .strftime("%Y-%m-%d %H:%M %Z")
            .to_string()
    }

    pub fn day(&self, at: Timestamp) -> Date {
        at.to_zoned_datetime(self.zone()).date()
    }

    fn zone(&self) -> TimeZone {
        self.lab.time_zone.clone().unwrap_or(TimeZone::UTC)
    }

    /// Those of the results that have a date which can be read in one way only, and the filing's own.
    pub fn test_days(&self) -> BTreeSet<Date> {
        let days =
            self.assessment
                .measured
                .iter()
                .filter_map(|result| match &result.measurement.date {
                    Some(written) => written.get(..10)?.replace('/', "-").parse().ok(),
                    // A result that was entered may have been measured long before.
                    None => self
                        .provenance(result)
                        .and(self.entry(result))
                        .map(|entry| self.day(entry.at)),
                });
        days.chain(self.filing.test_dates.iter().copied()).collect()
    }

    /// How the journal is broken, unless that spares this run.
    pub fn journal_damage(&self) -> Option<String> {
        let run = self
            .run()
            .filter(|run| !run.verification.spares(run.log.run))?;
        run.verification.problem.as_ref().map(ToString::to_string)
    }

    pub fn drift_pct(&self, scan: &Measured) -> Option<f64> {
        let of_the_bench = self
            .provenance(scan)
            .and_then(|provenance| provenance.drift_pct);
        scan.measurement.drift().or(of_the_bench)
    }

    pub fn drift_db(&self, scan: &Measured) -> Option<f64> {
        let worked_out = self
            .drift_pct(scan)
            .map(|pct| 10.0 * (1.0 + pct / 100.0).log10());
        scan.measurement.drift_db.or(worked_out)
    }

    pub fn run(&self) -> Option<&Run> {
        match &self.origin {
            Origin::Run(run) => Some(run),
            Origin::File(_) => None,
        }
    }

    /// The number that the report knows a result by: its journal entry, or its place in the file.
    pub fn reference(&self, result: &Measured) -> i64 {
        self.run().map_or(result.index as i64 + 1, |run| {
            run.log.recorded[result.index].entry.0
        })
    }

    pub fn entry(&self, result: &Measured) -> Option<&Entry> {
        self.run()?.entry(EntryId(self.reference(result)))
    }

    pub fn provenance(&self, result: &Measured) -> Option<&Provenance> {
        self.run()?.log.recorded[result.index].provenance.as_ref()
    }

    pub fn is_entered_by_hand(&self, result: &Measured) -> bool {
        self.run().is_some() && self.provenance(result).is_none()
    }

    pub fn scan_of(&self, highest: &Highest) -> Option<&Measured> {
        scan_of(&self.assessment, highest)
    }

    pub fn scans_in_liquid(&self) -> Vec<&Measured> {
        self.results(|kind| kind.is_scan() && kind != Kind::Pd)
    }

    /// The results of the wanted kinds, in the profile's order and then as they were taken.
    pub fn results(&self, wanted: impl Fn(Kind) -> bool) -> Vec<&Measured> {
        let all = self.assessment.measured.iter();
        let mut results: Vec<&Measured> = all.filter(|m| wanted(m.measurement.task.kind)).collect();
        results.sort_by_key(|result| {
            let task = &result.measurement.task;
            let exposure = task.exposure.as_deref();
            (
                exposure.and_then(|name| self.plan.exposure_id(name).ok()),
                task.with.len() + task.radios.len(),
                self.plan.antenna_id(&task.antenna).ok(),
                result.band.whole(),
                self.plan.state_id(&task.state).ok(),
                result.band,
                result.index,
            )
        });
        results
    }
}

impl Run {
    pub fn entry(&self, id: EntryId) -> Option<&Entry> {
        let index = self.entries.binary_search_by_key(&id, |entry| entry.id);
        index.ok().map(|index| &self.entries[index])
    }

    pub fn passes(&self, entry: EntryId) -> &[Pass] {
        self.passes.get(&entry).map_or(&[], Vec::as_slice)
    }

    pub fn probe_calibration(&self, at: EntryId) -> Option<&ProbeCalibration> {
        self.probes.range(..=at).next_back()?.1.as_ref()
    }

    /// Of these checks, that of the liquid nearest to this frequency.
    pub fn liquid_check_for(
        &self,
        checks: &[EntryId],
        mhz: f64,
    ) -> Option<(EntryId, &LiquidCheck)> {
        let liquids = checks
            .iter()
            .filter_map(|&id| match &self.entry(id)?.event {
                Event::LiquidChecked { check } if !check.samples.is_empty() => Some((id, check)),
                _ => None,
            });
        let distance = |check: &LiquidCheck| (f64::from(check.calibration_mhz.0) - mhz).abs();
        liquids.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
    }

    /// For each dipole and calibration point, the check that passed furthest from its 1-g target.
    pub fn furthest_system_checks(&self) -> Vec<(EntryId, &SystemCheck)> {
        let deviation = |check: &SystemCheck| {
            check
                .measured_1g_per_w
                .map_or(0.0, |sar| deviation_pct(sar, check.target_1g_per_w).abs())
        };
        let mut furthest: BTreeMap<_, (EntryId, &SystemCheck)> = BTreeMap::new();
        for entry in &self.entries {
            if let Event::SystemChecked { check } = &entry.event
                && check.problem.is_none()
            {
                let most = furthest
                    .entry((check.calibration_mhz, &check.dipole_serial))
                    .or_insert((entry.id, check));
                if deviation(check) > deviation(most.1) {
                    *most = (entry.id, check);
                }
            }
        }
        furthest.into_values().collect()
    }

    pub fn ordering_scan(&self, task: &Task) -> Option<EntryId> {
        ordering_scan(&self.log, task)
    }
}

pub fn deviation_pct(measured: f64, target: f64) -> f64 {
    (measured / target - 1.0) * 100.0
}

/// Repeats share a task, so the value picks among them.
fn scan_of<'a>(assessment: &'a Assessment, highest: &Highest) -> Option<&'a Measured> {
    let gap = |scan: &&Measured| {
        let value = scan.reported_w_kg.or(scan.measurement.sar_w_kg);
        (value.unwrap_or_default() - highest.reported_w_kg).abs()
    };
    let scans = assessment.measured.iter();
    scans
        .filter(|scan| scan.measurement.task == highest.task)
        .min_by(|a, b| gap(a).total_cmp(&gap(b)))
}

/// A zoom scan takes its peaks from the area scan that ordered the positions, if there was one.
fn ordering_scan(log: &RunLog, task: &Task) -> Option<EntryId> {
    let area = Task {
        kind: Kind::Area,
        ..task.clone()
    };
    let found = log.latest(&area).filter(|_| task.kind == Kind::Sar);
    found.map(|area| area.entry)
}

/// The profile of a real bench that holds from this entry on.
fn bench_profile(entry: &Entry) -> Option<&Source> {
    match &entry.event {
        Event::BenchChanged { profile } => Some(profile),
        Event::Submitted { setup } => match &setup.bench {
            BenchChoice::Real { profile } => Some(profile),
            BenchChoice::Simulated { .. } => None,
        },
        _ => None,
    }
}

fn probe_of(profile: &Source) -> Option<ProbeCalibration> {
    profile
        .parse(bench::parse_without_ports)
        .ok()?
        .probe_calibration()
        .cloned()
}

fn moves_to_simulators(entry: &Entry) -> bool {
    matches!(&entry.event, Event::BenchChanged { profile }
        if profile.parse(bench::parse_without_ports).is_ok_and(|bench| bench.simulated))
}
