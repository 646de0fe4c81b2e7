//! Puts a driver's prompt into a person's words: one title, labelled details, and what to ask for.

use sarpilot_core::device::DEFAULT_STATE;
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::rules::TestPlan;
use sarpilot_core::sar::{LiquidSample, is_unconfirmed};
use sarpilot_core::schedule::Action;
use sarpilot_drivers::{PdRequest, Placement, Prompt, Request, Sample, ScanKind, ScanRequest};

use super::dialogue::Step;
use super::values::sar_field;
use crate::input::bench::Bench;
use crate::journal::{FileKind, Form, Reading, RunLog, Subject};
use crate::run::signals::transmission;

const FEED_OFF: &str = "Switch the dipole's feed off.";

/// Also brings the prompt's text, which is its one-line form, into agreement.
pub(super) fn of(
    prompt: &mut Prompt,
    step: &Step,
    bench: &Bench,
    run: Option<(&RunLog, &TestPlan)>,
) -> Form {
    let mut writer = Writer {
        form: Form::plain(prompt),
        text: prompt.text.clone(),
        step,
        bench,
        run,
    };
    let task = step.tasks.first();
    match &prompt.request {
        Request::Place { placement } => writer.placement(placement),
        Request::Scan { scan, signal, .. } => {
            writer.form.takes = Some(FileKind::Plot);
            match (task, run) {
                (Some(task), Some(run)) => writer.scan(task, scan, run, signal.is_some()),
                _ if step.intent.is_some() => writer.system_check(scan),
                _ => writer.manual_scan(scan, signal.is_some()),
            }
        }
        Request::Liquid { frequency_mhz } => writer.liquid(*frequency_mhz),
        Request::Transmit { .. } => {
            writer.form.title = "Set the transmitter".to_owned();
            if let Some(task) = task.filter(|task| task.kind != Kind::Pd) {
                writer.lead_with_the_place(task);
            }
        }
        Request::Power { frequency_mhz, .. } => {
            writer.form.title = "Read the meter".to_owned();
            writer
                .form
                .detail("Frequency", format!("{frequency_mhz} MHz"));
            writer.readings();
        }
        Request::PowerTable { signals, .. } => {
            writer.form.title = match signals.len() {
                1 => "Set the transmitter, and read the meter".to_owned(),
                _ => "Transmit each signal, and read the meter".to_owned(),
            };
            writer.readings();
        }
        Request::Sample { sample, .. } => writer.change_of_sample(sample),
        Request::PlaceInAir {
            face, distance_mm, ..
        } => {
            writer.form.title = "Set the device up for power density, with no phantom".to_owned();
            writer.in_air(face, *distance_mm);
        }
        Request::PowerDensity { pd, .. } => writer.power_density(pd),
        _ => {}
    }
    let fields = &prompt.fields;
    let is_a_field = |name: &String| fields.iter().any(|field| field.name == *name);
    writer.form.asked.retain(is_a_field);
    prompt.text = writer.text;
    writer.form
}

struct Writer<'a> {
    form: Form,
    text: String,
    step: &'a Step,
    bench: &'a Bench,
    run: Option<(&'a RunLog, &'a TestPlan)>,
}

impl Writer<'_> {
    fn placement(&mut self, placement: &Placement) {
        if let Placement::Mounted {
            exposure,
            position,
            seating,
        } = placement
        {
            self.form.title = match seating {
                _ if self.step.confirms => "Check that nothing has moved".to_owned(),
                0 => "Mount the device".to_owned(),
                _ => format!("Take the device off, and mount it afresh for repeat {seating}"),
            };
            if self.step.confirms {
                self.form.notes.push("The run was interrupted.".to_owned());
            }
            let place = format!("{exposure}, {position}");
            let separation = self.place(exposure, position);
            self.text = (self.text).replacen(&place, &format!("{place}, {separation}"), 1);
            if let Some((Action::Measure(job), _)) = &self.step.intent {
                self.sample(&job.task);
            }
        }
        if self.run.is_some_and(|(log, _)| log.dipole_fed_by_hand) {
            self.text.insert_str(0, &format!("{FEED_OFF} "));
            self.form.title.insert_str(0, &format!("{FEED_OFF} "));
        }
    }

    /// Gives the separation in a line's words. An antenna's distance is never shown in its place:
    /// whoever set that gap would measure too low.
    fn place(&mut self, exposure: &str, position: &str) -> String {
        self.form
            .detail("Position", format!("{exposure}, {position}"));
        let of_profile = || {
            self.run?
                .1
                .exposure(exposure)?
                .position(position)?
                .separation_mm
        };
        let separation = match self.step.separation_mm.or_else(of_profile) {
            Some(mm) => format!("{mm} mm"),
            None if self.run.is_some() => "not given in the profile".to_owned(),
            None => "not given".to_owned(),
        };
        self.form.detail("Separation", &separation);
        format!("separation {separation}")
    }

    /// Only where there is more than one to choose from, or a serial number to check.
    fn sample(&mut self, task: &Task) {
        let Some((_, plan)) = self.run else { return };
        if !plan.variants.is_empty() {
            self.form
                .detail("Variant", task.variant.as_deref().unwrap_or("none"));
        }
        if let Some(serial) = plan.serial_of(task.variant.as_deref()) {
            self.form.detail("Serial number", serial);
        }
    }

    fn change_of_sample(&mut self, sample: &Sample) {
        self.form.title = format!("Use {} from now on", sample.name());
        let serial = sample
            .serial
            .as_deref()
            .unwrap_or("not given in the profile");
        self.form.detail("Serial number", serial);
    }

    fn in_air(&mut self, face: &str, distance_mm: f64) {
        self.form.detail("Facing the probe", face);
        self.form.detail("Distance", format!("{distance_mm} mm"));
    }

    fn power_density(&mut self, pd: &PdRequest) {
        self.form.title = "Measure the incident power density".to_owned();
        self.in_air(&pd.face, pd.distance_mm);
        self.form
            .detail("Averaged over", format!("{} cm²", pd.area_cm2));
        if let Some(task) = self.step.tasks.first() {
            self.signal(task);
            self.form.subject = Subject::Scan { task: task.clone() };
        }
        self.duty(pd.duty_pct);
        self.text = format!(
            "{}, duty {:.1} %, {} mm from the {}",
            pd.description, pd.duty_pct, pd.distance_mm, pd.face
        );
    }

    /// Puts the place and the sample before the details so far.
    fn lead_with_the_place(&mut self, task: &Task) {
        let Some((exposure, position)) = task.place() else {
            return;
        };
        let mut signal = std::mem::take(&mut self.form.details);
        let separation = self.place(exposure, position);
        self.text += &format!(", {separation}");
        self.sample(task);
        self.form.details.append(&mut signal);
    }

    /// For a device that the bench sets.
    fn signal(&mut self, task: &Task) {
        let antennas = Vec::from_iter(task.transmitters().map(|(antenna, _)| antenna));
        self.form.detail("Antenna", antennas.join(" + "));
        let (configuration, channel) = (task.signal.configuration(), task.signal.channel);
        self.form
            .detail("Signal", format!("{configuration} channel {channel}"));
        self.form.detail(
            "Frequency",
            format!("{} MHz", task.signal.channel.centre().0),
        );
        if task.state != DEFAULT_STATE {
            self.form.detail("State", &task.state);
        }
    }

    /// A SAR system takes it as a crest factor.
    fn duty(&mut self, pct: f64) {
        self.form
            .detail("Duty cycle", format!("{pct:.1} % (1:{:.3})", 100.0 / pct));
    }

    fn scan_title(&mut self, scans: &str, sets_the_device: bool) {
        self.form.title = match sets_the_device {
            true => format!("Set the transmitter, and make the {scans}"),
            false => format!("Make the {scans}"),
        };
    }

    fn scan(
        &mut self,
        task: &Task,
        scan: &ScanRequest,
        (log, plan): (&RunLog, &TestPlan),
        sets_the_device: bool,
    ) {
        let area = Task {
            kind: Kind::Area,
            ..task.clone()
        };
        let scans = match task.kind {
            _ if scan.kind == ScanKind::Area => "area scan",
            Kind::Sar if log.latest(&area).is_some() => "zoom scan",
            Kind::Repeat => "repeat scan",
            _ => "area and zoom scans",
        };
        self.scan_title(scans, sets_the_device);
        self.text = format!(
            "{}, {} MHz, duty {:.1} %",
            scan.description, scan.frequency_mhz, scan.duty_pct
        );
        if !sets_the_device {
            self.signal(task);
        }
        self.duty(scan.duty_pct);
        self.lead_with_the_place(task);
        let mut asked = vec![sar_field(plan, task)];
        if scan.kind != ScanKind::Area {
            asked.extend(["drift_db", "apd_w_m2"]);
            // Only the separation ratio of rule M3 uses the peaks.
            if !plan.combinations.is_empty() && task.kind == Kind::Sar {
                asked.extend(["peak_x_mm", "peak_y_mm"]);
            }
        }
        self.form.asked = asked.into_iter().map(str::to_owned).collect();
        // Neither the scans of a sum nor one that only shows the transmitter to work are results.
        let is_the_aim =
            matches!(&self.step.intent, Some((Action::Measure(job), _)) if job.task == *task);
        if is_the_aim && task.kind != Kind::Volume {
            self.form.subject = Subject::Scan { task: task.clone() };
        }
        self.watched_folder();
    }

    fn system_check(&mut self, scan: &ScanRequest) {
        self.form.title = "Scan the dipole, for the system check".to_owned();
        self.text.clone_from(&scan.description);
        self.form.asked = ["sar_1g", "sar_10g", "drift_db"].map(str::to_owned).into();
        if let Some(dipole) = self.bench.dipole(CalibrationPoint(scan.calibration_mhz)) {
            let (mhz, serial) = (scan.frequency_mhz, &dipole.serial);
            self.form
                .detail("Dipole", format!("{mhz} MHz, serial number {serial}"));
            self.form
                .detail("Input power", format!("{} mW", dipole.input_mw));
            self.form
                .notes
                .push("Give the SAR as measured, and not per watt.".to_owned());
            self.form.subject = Subject::SystemCheck {
                input_mw: dipole.input_mw,
                target_1g_per_w: dipole.sar_1g_per_w,
                target_10g_per_w: dipole.sar_10g_per_w,
            };
        }
        self.watched_folder();
    }

    fn manual_scan(&mut self, scan: &ScanRequest, sets_the_device: bool) {
        let is_area = scan.kind == ScanKind::Area;
        self.scan_title(
            if is_area {
                "area scan"
            } else {
                "area and zoom scans"
            },
            sets_the_device,
        );
        if !sets_the_device {
            self.form
                .detail("Frequency", format!("{} MHz", scan.frequency_mhz));
        }
        self.duty(scan.duty_pct);
        self.form
            .asked
            .retain(|name| !name.starts_with("peak_") && (!is_area || name == "sar_1g"));
        self.watched_folder();
    }

    fn watched_folder(&mut self) {
        if let Some(folder) = &self.bench.plot_folder {
            let note = format!(
                "A plot's text that is saved in {} answers this.",
                folder.display()
            );
            self.form.notes.push(note);
        }
    }

    fn liquid(&mut self, mhz: f64) {
        let from_file = self.step.liquid_file.clone().map(Box::new);
        match &from_file {
            Some(check) => {
                let file = check.origin.as_ref().and_then(|origin| origin.reference());
                let note = format!("Its other values are in {}.", file.unwrap_or("its file"));
                self.form.notes.push(note);
            }
            None => {
                let target = LiquidSample::target(mhz);
                self.form.takes = Some(FileKind::Sweep);
                if is_unconfirmed(mhz) {
                    let note = "These targets are from memory, and unconfirmed.";
                    self.form.notes.push(note.to_owned());
                }
                self.form
                    .detail("Target permittivity", format!("{:.1}", target.permittivity));
                self.form.detail(
                    "Target conductivity",
                    format!("{:.2} S/m", target.conductivity_s_m),
                );
            }
        }
        self.form.subject = Subject::Liquid {
            valid_hours: self.bench.checks.valid_hours,
            from_file,
        };
    }

    fn readings(&mut self) {
        self.form
            .notes
            .push("Set the meter to the signal's frequency, with no offset.".to_owned());
        let Some((_, plan)) = self.run else { return };
        let port = |task: &Task| Some(plan.antenna(&task.antenna)?.port);
        let row = |task: &Task| {
            let path = self.bench.ports.get(&port(task)?)?;
            let signal = transmission(task.signal, &task.state, Vec::new());
            Some(Reading {
                duty_pct: self.bench.entered_duty_pct(&signal).ok()?,
                task: task.clone(),
                path_loss_db: path.db_at(task.signal.channel.centre().0)?,
            })
        };
        let tasks = &self.step.tasks;
        let rows: Option<Vec<Reading>> = tasks.iter().map(row).collect();
        if let Some(port) = tasks.first().and_then(port) {
            self.form.detail("Port", port);
        }
        let meter = &self.bench.meter;
        // With an analyser, the burst's power does not follow from what is typed alone.
        let lacks_duty = self.bench.analyser.is_some() && meter.reads_only_the_average();
        if let Some(rows) = rows.filter(|rows| !rows.is_empty() && !lacks_duty) {
            self.form.subject = Subject::Readings {
                rows,
                duty_pct: meter.duty_pct,
                steps: self.bench.power.step_to_tolerance,
            };
        }
    }
}
