//! A campaign without instruments: the rules and the scheduler, on made-up SAR and a made-up clock.
//!
//! It follows the executor's order of checks, placing and measuring, and shares no code with the
//! forecast. Its SAR is spread like the simulators'.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use jiff::{SignedDuration, Timestamp};
use sarpilot::internals::input::bench::Logistics;
use sarpilot::internals::input::{Source, device};
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::rules::required_steps;
use sarpilot_core::schedule::{
    Action, BenchState, BenchTimings, Forecast, Job, ManualWork, Placement, Sample, Scheduler,
    Situation, forecast, place_of,
};

pub const MONDAY: &str = "2031-01-06T08:00Z";
pub const OFFICE: &str = "staffed_hours = '08:00-18:00'\ntime_zone = 'UTC'\n";

pub fn parse(text: &str) -> sarpilot_core::rules::TestPlan {
    Source::new("device.toml", text)
        .parse(device::parse)
        .unwrap()
}

pub fn timings(logistics: &str, placing: bool) -> BenchTimings {
    let logistics: Logistics = toml::from_str(logistics).unwrap();
    logistics.validate().unwrap();
    let by_hand = ManualWork {
        placing,
        ..ManualWork::default()
    };
    logistics.timings(by_hand)
}

pub struct Model<'a> {
    pub device: &'a sarpilot_core::rules::TestPlan,
    pub bench: BenchState<'a>,
    pub scheduler: Scheduler,
    pub seed: u64,
    /// Added to every SAR.
    pub hotter_db: f64,
    pub results: Vec<Measurement>,
    pub held: BTreeSet<Task>,
    /// Each action, with the time at which it was chosen.
    pub history: Vec<(Timestamp, Action)>,
    pub placements: usize,
    pub checks: usize,
    pub sample_changes: usize,
    pub at_work_s: f64,
}

impl<'a> Model<'a> {
    pub fn new(
        device: &'a sarpilot_core::rules::TestPlan,
        timings: &'a BenchTimings,
        seed: u64,
    ) -> Self {
        Self {
            device,
            bench: BenchState::idle(timings, MONDAY.parse().unwrap()),
            scheduler: Scheduler::default(),
            seed,
            hotter_db: 0.0,
            results: Vec::new(),
            held: BTreeSet::new(),
            history: Vec::new(),
            placements: 0,
            checks: 0,
            sample_changes: 0,
            at_work_s: 0.0,
        }
    }

    pub fn finished(mut self) -> Self {
        while self.step() {}
        self
    }

    /// Whether there was anything to do.
    pub fn step(&mut self) -> bool {
        assert!(self.history.len() < 5000, "the campaign does not end");
        let steps = required_steps(self.device, &self.results);
        let free = steps
            .iter()
            .filter(|step| step.held.is_none() && !self.held.contains(&step.task));
        let ready: Vec<Job> = free.map(Job::required).collect();
        let now = self.bench.now;
        self.bench.checked_until.retain(|_, until| *until >= now);
        let action = self.scheduler.next(&Situation {
            plan: self.device,
            results: &self.results,
            ready: &ready,
            bench: self.bench.clone(),
            can_make: &|job| !self.held.contains(&job.task),
        });
        let Some(action) = action else {
            assert!(ready.is_empty(), "a required step was left");
            return false;
        };
        match &action {
            Action::Check(point) => self.check(*point),
            Action::Measure(job) => {
                assert!(job.ahead || ready.contains(job));
                self.measure(job);
            }
        }
        self.history.push((now, action));
        true
    }

    pub fn forecast(&self) -> Option<Forecast> {
        forecast(self.device, &self.results, &self.bench)
    }

    pub fn jobs(&self) -> impl Iterator<Item = &Job> {
        self.history.iter().filter_map(|(_, action)| match action {
            Action::Measure(job) => Some(job),
            _ => None,
        })
    }

    pub fn scans(&self) -> usize {
        self.jobs().filter(|job| job.task.kind.is_scan()).count()
    }

    /// Positions used, and remountings for repeats.
    pub fn floor(&self) -> usize {
        let placements = self
            .jobs()
            .filter_map(|job| Some((job.task.place()?, job.seating)));
        placements.collect::<BTreeSet<_>>().len()
    }

    pub fn working_days(&self) -> f64 {
        let staffing = &self.bench.timings.staffing;
        let days = staffing.working_days(MONDAY.parse().unwrap(), self.bench.now);
        days.unwrap_or_default()
    }

    fn spend(&mut self, seconds: f64, by_hand: bool) {
        if by_hand {
            self.bench.now = self.bench.timings.staffing.next_present(self.bench.now);
        }
        self.at_work_s += seconds;
        self.bench.now = later(self.bench.now, seconds);
    }

    fn check(&mut self, point: CalibrationPoint) {
        let timings = self.bench.timings;
        self.spend(timings.liquid_s, timings.liquid_s > 0.0);
        let until = later(self.bench.now, timings.checks_last_s());
        self.spend(
            timings.check_s() - timings.liquid_s,
            timings.by_hand.placing,
        );
        self.bench.checked_until.insert(point, until);
        self.bench.placement = None;
        self.checks += 1;
    }

    fn measure(&mut self, job: &Job) {
        let timings = self.bench.timings;
        loop {
            let until: &BTreeMap<_, _> = &self.bench.checked_until;
            let lapsed = job
                .calibration_points(self.device)
                .find(|point| until.get(point).is_none_or(|&end| end < self.bench.now));
            let sample = Some(Sample::at(self.device, self.placement_of(job)));
            if let Some(point) = lapsed {
                self.check(point);
            } else if self.bench.sample != sample {
                self.spend(timings.sample_s, true);
                (self.bench.sample, self.bench.placement) = (sample, None);
                self.sample_changes += 1;
            } else if self.bench.placement != Some(job.placement()) {
                self.spend(timings.mount_s, timings.by_hand.placing);
                self.bench.placement = Some(self.placement_of(job));
                self.placements += usize::from(job.task.kind.is_scan());
            } else {
                break;
            }
        }
        let area = Task {
            kind: Kind::Area,
            ..job.task.clone()
        };
        let peak_known = self.results.iter().any(|result| result.task == area);
        let seconds = timings.job_s(self.device, job, peak_known);
        let second_peak = job.task.kind == Kind::Sar && self.within(1.0, &area) > 0.8;
        self.spend(
            seconds * if second_peak { 2.0 } else { 1.05 },
            timings.needs_person(job),
        );
        if job.task.kind.is_scan() {
            let peaks = 1 + usize::from(self.within(1.0, &area) > 0.8);
            self.bench.peaks.note(&job.task, peaks);
        }
        self.results.push(self.truth(job));
    }

    /// With the profile's names, which outlive the job.
    fn placement_of(&self, job: &Job) -> Placement<'a> {
        match place_of(self.device, &job.task) {
            Some((exposure, position)) if job.task.kind == Kind::Pd => Placement::InAir {
                exposure: &exposure.name,
                position: &position.name,
            },
            Some((exposure, position)) => Placement::Mounted {
                exposure: &exposure.name,
                position: &position.name,
                seating: job.seating,
                variant: (job.task.variant.as_ref())
                    .map(|name| &*self.device.variant(name).unwrap().name),
            },
            None => Placement::Cabled,
        }
    }

    fn within(&self, limit: f64, key: impl Hash) -> f64 {
        let mut hasher = DefaultHasher::new();
        (self.seed, key).hash(&mut hasher);
        limit * (2.0 * (hasher.finish() >> 11) as f64 / (1u64 << 53) as f64 - 1.0)
    }

    fn truth(&self, job: &Job) -> Measurement {
        let Task {
            antenna, signal, ..
        } = &job.task;
        let limit = self.device.limit(antenna, &job.task.state, *signal);
        let dbm = limit.unwrap().0 - 1.0
            + self.within(0.2, (antenna, signal.mode, signal.bandwidth))
            + self.within(0.2, (antenna, signal));
        let Some((exposure, position)) = place_of(self.device, &job.task) else {
            return Measurement::power(job.task.clone(), dbm, 99.0);
        };
        if job.task.kind == Kind::Pd {
            return Measurement::power_density(job.task.clone(), 2.0);
        }
        let band = signal.channel.band();
        let (per_mw, offset_mm, ten_grams) = match signal.channel.is_2_4_ghz() {
            true => (0.0093, 2.5, 0.46),
            false => (0.013, 1.5, 0.3),
        };
        let mm = position.distance_mm[self.device.antenna_id(antenna).unwrap()];
        let coupling_db = self.within(1.3, "device")
            + self.within(1.2, (antenna, band))
            + self.within(1.3, (antenna, &position.name))
            + self.within(0.7, (antenna, band, &position.name))
            + self.within(0.15, (antenna, signal.channel));
        let error_db = match job.task.kind {
            Kind::Area => self.within(0.3, &job.task),
            Kind::Repeat => self.within(0.2, (&job.task, job.seating)),
            _ => 0.0,
        };
        let sar = 10f64.powf((dbm + coupling_db + error_db + self.hotter_db) / 10.0)
            * per_mw
            * ((5.0 + offset_mm) / (mm.unwrap_or(60.0) + offset_mm)).powf(1.3)
            * if exposure.quantity().grams() == 10 {
                ten_grams
            } else {
                1.0
            };
        Measurement::scan(job.task.clone(), sar)
    }
}

fn later(time: Timestamp, seconds: f64) -> Timestamp {
    match seconds {
        f64::INFINITY => Timestamp::MAX,
        _ => (time.checked_add(SignedDuration::from_secs_f64(seconds))).unwrap(),
    }
}
