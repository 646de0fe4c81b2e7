//! How true, and how fast, the averaging of one zoom scan is. Exits with 1 on a missed target.

mod cases;
mod fields;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

use cases::Set;
use sarpilot_core::sar::average;

const SCANS_PER_SET: u64 = 500;
/// The fit's constants were chosen on other seeds than those from here on.
const FIRST_SEED: u64 = 50_000;
const MOST_MS: f64 = 2.0;

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

/// The median over scans of 8 × 8 columns, uniform and graded, of both masses and all checks.
fn median_ms() -> f64 {
    let set = Set::Wifi {
        mhz: 5250,
        peak_w_kg: 3.0,
    };
    let time = |seed| {
        let points = set.case(seed).noisy;
        let start = Instant::now();
        black_box(average(black_box(&points))).expect("a full grid");
        start.elapsed().as_secs_f64() * 1e3
    };
    let mut times: Vec<f64> = (0..301).map(time).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() -> ExitCode {
    println!(
        "Error in %, over 1 g and 10 g and above 6 GHz 8 g, on {SCANS_PER_SET} scans per row; targets in brackets\n"
    );
    println!(
        "{:24}{:14}{:14}{:14}",
        "fields", "clean, worst", "noisy, RMS", "noisy, worst"
    );
    let mut all_met = true;
    for (row, set) in (0..).zip(Set::all()) {
        let first = FIRST_SEED + row * SCANS_PER_SET;
        let found = set.errors(first..first + SCANS_PER_SET);
        let (target, cell) = (set.target(), |found, most| {
            format!("{found:.2} ({most:.1})")
        });
        println!(
            "{:24}{:14}{:14}{:14}{}",
            set.name(),
            cell(found.clean_worst, target.clean_worst),
            cell(found.noisy_rms, target.noisy_rms),
            cell(found.noisy_worst, target.noisy_worst),
            verdict(found.meet(target)),
        );
        all_met &= found.meet(target);
    }
    let ms = median_ms();
    println!(
        "\nOne zoom scan, median: {ms:.2} ms ({MOST_MS:.1})  {}",
        verdict(ms <= MOST_MS)
    );
    ExitCode::from(u8::from(!(all_met && ms <= MOST_MS)))
}
