//! The required steps, grouped by where the device must be for them.

use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::rules::Step;

use super::{Summary, counted};

/// How many rows of one table are shown before the rest are only counted.
const ROWS_SHOWN: usize = 40;

impl Summary<'_> {
    /// Each cause once, since one failed check may hold a hundred steps.
    pub fn held_steps(&mut self) {
        let mut causes = Vec::<(&str, Vec<&str>)>::new();
        for step in &self.assessment.required {
            let Some(cause) = step.held.as_deref() else {
                continue;
            };
            match causes.iter_mut().find(|(known, _)| *known == cause) {
                Some((_, steps)) => steps.push(&step.description),
                None => causes.push((cause, vec![&step.description])),
            }
        }
        let items = causes.iter().map(|(cause, steps)| match steps.len() - 1 {
            0 => format!("{}: {cause}", steps[0]),
            more => format!("{}, and {}: {cause}", steps[0], counted(more, "more step")),
        });
        self.list("Held", &Vec::from_iter(items));
    }

    pub fn required_steps(&mut self) {
        let steps = &self.assessment.required;
        if steps.is_empty() {
            return;
        }
        let count = counted(steps.len(), "step");
        self.page.heading(&format!("To do next: {count}"));
        let at = |place: Option<(&str, &str)>| {
            Vec::from_iter(steps.iter().filter(|it| it.task.place() == place))
        };
        self.group("On the power meter's cables", &at(None));
        for exposure in &self.device.exposures {
            for position in &exposure.positions {
                let separation = match position.separation_mm {
                    Some(mm) => format!("with a separation of {mm} mm"),
                    None => "for which the profile gives no separation".to_owned(),
                };
                let (exposure, position) = (exposure.name.as_str(), position.name.as_str());
                let (densities, scans): (Vec<&Step>, Vec<&Step>) = (at(Some((exposure, position)))
                    .into_iter())
                .partition(|step| step.task.kind == Kind::Pd);
                self.group(&format!("At {exposure}, {position}, {separation}"), &scans);
                if let Some(Step {
                    separation_mm: Some(mm),
                    pd_face: Some(face),
                    ..
                }) = densities.first()
                {
                    let title = format!(
                        "In free space, {mm} mm from the device ({face}), for {exposure}, {position}"
                    );
                    self.group(&title, &densities);
                }
            }
        }
        let mut reasons = Vec::from_iter(steps.iter().filter_map(|step| step.held.as_deref()));
        reasons.sort_unstable();
        reasons.dedup();
        self.list("Why steps are held", &reasons);
    }

    fn group(&mut self, title: &str, steps: &[&Step]) {
        if steps.is_empty() {
            return;
        }
        self.page.heading(title);
        let rows = Vec::from_iter(steps.chunk_by(|a, b| differ_only_in_channel(a, b)));
        let shown = self.shown(rows.len(), ROWS_SHOWN);
        self.page.table(
            [
                "Rule", "Measure", "Antenna", "State", "Band", "Mode", "Channel", "",
            ],
            &[],
            rows[..shown].iter().map(|steps| row(steps)),
        );
        self.and_more(rows[shown..].iter().map(|steps| steps.len()).sum());
        if self.in_full {
            for step in steps.iter().filter(|step| step.task.kind != Kind::Power) {
                let text = format!("{}. {}", step.description, step.reason);
                self.page.item(step.rule.id(), &text);
            }
        }
    }
}

/// Such power readings share a row.
fn differ_only_in_channel(a: &Step, b: &Step) -> bool {
    let same = |step: &'_ Step| {
        let Task { kind, signal, .. } = step.task;
        let is_held = step.held.is_some();
        (kind, step.rule, step.band, signal.configuration(), is_held)
    };
    a.task.kind == Kind::Power
        && (&a.task.antenna, &a.task.state) == (&b.task.antenna, &b.task.state)
        && same(a) == same(b)
}

fn row(steps: &[&Step]) -> [String; 8] {
    let (step, task) = (steps[0], &steps[0].task);
    let channels = Vec::from_iter(steps.iter().map(|it| it.task.signal.channel.to_string()));
    let antennas = (task.with.iter()).map(|other| match other.signal == task.signal {
        true => format!("with {}", other.antenna),
        false => format!("with {} on {}", other.antenna, other.signal),
    });
    let radios = task.radios.iter().map(|radio| format!("with {radio}"));
    let variant = task.variant.iter().map(|name| format!("variant {name}"));
    let held = step.held.iter().map(|_| "HELD".to_owned());
    [
        step.rule.to_string(),
        task.kind.label().to_owned(),
        task.antenna.clone(),
        task.state.clone(),
        step.band.label().to_owned(),
        task.signal.configuration(),
        channels.join(", "),
        Vec::from_iter(antennas.chain(radios).chain(variant).chain(held)).join(", "),
    ]
}
