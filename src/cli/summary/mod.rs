//! An assessment, for people.

mod steps;
mod tables;

use sarpilot_core::rules::{Assessment, TestPlan, Verdict};

use super::page::Page;

/// How many items of one list are shown before the rest are only counted.
const ITEMS_SHOWN: usize = 12;

pub struct Summary<'a> {
    page: Page,
    device: &'a TestPlan,
    assessment: &'a Assessment,
    /// With every step and its reason, and every waiver.
    in_full: bool,
}

impl<'a> Summary<'a> {
    pub fn brief(device: &'a TestPlan, assessment: &'a Assessment) -> Self {
        let mut page = Page::default();
        page.heading(&format!("{} ({})", device.name, device.rule_set().title()));
        Self {
            page,
            device,
            assessment,
            in_full: false,
        }
    }

    pub fn in_full(device: &'a TestPlan, assessment: &'a Assessment) -> Self {
        Self {
            in_full: true,
            ..Self::brief(device, assessment)
        }
    }

    /// Adds what is known so far, and leaves the page to the caller for the verdict.
    pub fn results(mut self) -> Page {
        let assessment = self.assessment;
        if self.in_full {
            self.waivers();
        }
        self.list("Not tested", &assessment.not_tested);
        let notices = assessment.notices.iter().filter(|it| !it.beside_verdict);
        // A point to review is a notice too, and is shown once.
        let notices = (notices.map(|notice| &notice.message))
            .filter(|notice| !assessment.review.iter().any(|it| it.ends_with(*notice)));
        self.list("Notices", &Vec::from_iter(notices));
        tables::combinations(&mut self.page, &assessment.simultaneous);
        tables::highest(&mut self.page, assessment);
        self.list("To review", &assessment.review);
        // However many there are, since the verdict does not hold without them.
        let cautions = Vec::from_iter(assessment.cautions());
        self.list_up_to(usize::MAX, "Read with the verdict", &cautions);
        self.page.heading(&scan_counts(assessment));
        self.page
    }

    fn waivers(&mut self) {
        let waivers = &self.assessment.waived;
        if !waivers.is_empty() {
            self.page.heading(&format!("Waived ({})", waivers.len()));
        }
        for waiver in waivers {
            self.page.item(waiver.rule.id(), &waiver.reason);
        }
    }

    fn list(&mut self, title: &str, items: &[impl AsRef<str>]) {
        self.list_up_to(ITEMS_SHOWN, title, items);
    }

    fn list_up_to(&mut self, most: usize, title: &str, items: &[impl AsRef<str>]) {
        if items.is_empty() {
            return;
        }
        self.page.heading(title);
        let shown = self.shown(items.len(), most);
        for item in &items[..shown] {
            self.page.item("-", item.as_ref());
        }
        self.and_more(items.len() - shown);
    }

    fn shown(&self, total: usize, most: usize) -> usize {
        if self.in_full { total } else { total.min(most) }
    }

    fn and_more(&mut self, left_out: usize) {
        if left_out > 0 {
            self.page
                .line(&format!("  … and {left_out} more (--json lists them all)"));
        }
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn scan_counts(assessment: &Assessment) -> String {
    let scans = assessment.scans;
    let besides = [
        (scans.area, "area scan"),
        (scans.repeats, "repeat"),
        (scans.simultaneous, "simultaneous scan"),
        (scans.power_density, "power density scan"),
    ];
    let besides = besides.into_iter().filter(|(count, _)| *count > 0);
    let besides = Vec::from_iter(besides.map(|(count, kind)| counted(count, kind)));
    let besides = match besides.is_empty() {
        true => String::new(),
        false => format!(" (and {})", besides.join(", ")),
    };
    format!(
        "Scans: {} made{besides}, against {} without test reduction. Waivers: {}.",
        scans.made,
        scans.without_reduction,
        assessment.waived.len()
    )
}

/// The verdict and the highest SAR.
pub fn verdict(page: &mut Page, assessment: &Assessment) {
    let required = &assessment.required;
    let steps = counted(required.len(), "step");
    let detail = match required.iter().filter(|step| step.held.is_some()).count() {
        0 if !required.is_empty() => format!(" ({steps} required next)"),
        0 if assessment.verdict == Verdict::NeedsReview => " (see \"To review\")".to_owned(),
        0 if assessment.cautions().next().is_some() => {
            " (see \"Read with the verdict\")".to_owned()
        }
        0 => String::new(),
        held => format!(" ({steps} required next, {held} of them held)"),
    };
    page.line(&format!("Verdict: {}{detail}", assessment.verdict));
    if let Some(highest) = assessment.nearest_to_limit() {
        page.line(&format!(
            "Highest reported SAR: {}{:.3} W/kg over {} g, against a SAR limit of {:.1} ({}: {})",
            if highest.unscaled { "at least " } else { "" },
            highest.reported_w_kg,
            highest.grams,
            highest.limit_w_kg,
            highest.exposure,
            tables::source(&highest.task)
        ));
    }
    let densities = assessment.highest_density.iter();
    if let Some(highest) = densities.max_by(|a, b| a.reported_w_m2.total_cmp(&b.reported_w_m2)) {
        page.line(&format!(
            "Highest reported power density: {:.3} W/m², against a limit of {} ({}: {})",
            highest.reported_w_m2,
            highest.limit_w_m2,
            highest.task.exposure.as_deref().unwrap_or_default(),
            tables::source(&highest.task)
        ));
    }
}
