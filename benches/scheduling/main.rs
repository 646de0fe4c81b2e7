//! What the scheduler saves, and how well the forecast holds: whole campaigns of the example phone
//! through the executor and the simulators.
//!
//! `cargo bench --bench scheduling [-- --seeds N]`. It fails if a target is missed.

mod bounds;
mod campaign;
mod forecasts;

use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};

use campaign::{Campaign, Setting};
use forecasts::{EARLY_SCANS, FIGURES, Score};

const SEEDS: u64 = 50;

struct Seed {
    automatic: Campaign,
    looking_ahead: Campaign,
    baseline: Campaign,
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().collect();
    let count = match arguments.iter().position(|argument| argument == "--seeds") {
        None => Some(SEEDS),
        Some(flag) => arguments.get(flag + 1).and_then(|count| count.parse().ok()),
    };
    let Some(count) = count.filter(|&count| count > 0) else {
        eprintln!("--seeds needs a number from 1");
        return ExitCode::from(2);
    };
    let seeds = run_seeds(count);
    println!(
        "phone.toml, seeds 0 to {}: median (least to most)",
        count - 1
    );
    let met = [manual(&seeds), automatic(&seeds), forecast(&seeds)];
    if met.contains(&false) {
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run_seeds(count: u64) -> Vec<Seed> {
    let next = AtomicU64::new(0);
    let work = || {
        let seeds = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        seeds
            .take_while(|&seed| seed < count)
            .map(run_seed)
            .collect::<Vec<_>>()
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        let seeds = workers.into_iter().map(|worker| worker.join());
        seeds
            .flat_map(|seeds| seeds.expect("a campaign failed"))
            .collect()
    })
}

fn run_seed(seed: u64) -> Seed {
    let [automatic, looking_ahead, baseline] =
        [Setting::Automatic, Setting::LookingAhead, Setting::Baseline]
            .map(|setting| Campaign::run(seed, setting));
    let scores = [&automatic.score, &looking_ahead.score];
    eprintln!(
        "seed {seed}: {} scans, {:.3} x hindsight; by hand {} scans, {} placements over {}, {:.2} days against {:.2}; forecasts: {} outside, likely within {:.0} %",
        automatic.end.scans,
        automatic.end.at_work_s / automatic.hindsight_s,
        looking_ahead.end.scans,
        looking_ahead.end.placements,
        looking_ahead.floor,
        looking_ahead.end.working_days,
        baseline.end.working_days,
        scores.iter().map(|score| score.misses.len()).sum::<usize>(),
        (scores.iter().flat_map(|score| score.error_pct)).fold(0.0, f64::max),
    );
    Seed {
        automatic,
        looking_ahead,
        baseline,
    }
}

fn manual(seeds: &[Seed]) -> bool {
    let both = |name: &str, figure: fn(&Campaign) -> f64| {
        let ours = show(name, seeds.iter().map(|seed| figure(&seed.looking_ahead)));
        let baseline = show(
            "  baseline",
            seeds.iter().map(|seed| figure(&seed.baseline)),
        );
        (ours[1], baseline[1])
    };
    println!(
        "\nPlaced by hand, staffed 08:00-18:00 from a Monday; the baseline has look_ahead = false"
    );
    both("scans", |run| run.end.scans as f64);
    both("placements", |run| run.end.placements as f64);
    let (over_floor, _) = both("placements over the floor", |run| {
        run.end.placements as f64 / run.floor as f64
    });
    let (days, baseline_days) = both("working days", |run| run.end.working_days);
    let [_, ideal_days, _] = show("  ideal", seeds.iter().map(|seed| seed.baseline.ideal_days));
    let (whole, baseline_whole) = both("working days begun", |run| run.end.working_days.ceil());
    let fewer_pct = |days: f64, baseline_days: f64| 100.0 * (1.0 - days / baseline_days);
    let savings = |days: fn(&Seed) -> f64| {
        (seeds.iter()).map(move |seed| fewer_pct(days(seed), seed.baseline.end.working_days))
    };
    show(
        "days saved, seed by seed, %",
        savings(|seed| seed.looking_ahead.end.working_days),
    );
    show("  ideal", savings(|seed| seed.baseline.ideal_days));
    println!(
        "  the medians: {:.1} % fewer days begun; the ideal saves {:.1} %",
        fewer_pct(whole, baseline_whole),
        fewer_pct(ideal_days, baseline_days),
    );
    let saved_pct = fewer_pct(days, baseline_days);
    target(
        over_floor <= 1.5,
        format!("placements: {over_floor:.2} x the floor, at most 1.5"),
    ) & target(
        saved_pct >= 25.0,
        format!("working days: {saved_pct:.1} % fewer, at least 25"),
    )
}

fn automatic(seeds: &[Seed]) -> bool {
    println!("\nWith a positioner");
    let runs = || seeds.iter().map(|seed| &seed.automatic);
    show("scans", runs().map(|run| run.end.scans as f64));
    show("placements", runs().map(|run| run.end.placements as f64));
    show("bench hours", runs().map(|run| run.end.at_work_s / 3600.0));
    let ratios = runs().map(|run| run.end.at_work_s / run.hindsight_s);
    let [_, median, most] = show("over the hindsight bound", ratios);
    target(
        most <= 1.05,
        format!("bench time: {median:.3} x the bound, at worst {most:.3}, at most 1.05"),
    )
}

fn forecast(seeds: &[Seed]) -> bool {
    let automatic: Vec<&Score> = seeds.iter().map(|seed| &seed.automatic.score).collect();
    let manual: Vec<&Score> = seeds.iter().map(|seed| &seed.looking_ahead.score).collect();
    let mut met = true;
    for (bench, scores) in [("with a positioner", automatic), ("by hand", manual)] {
        println!("\nForecast {bench}");
        for (case, name) in ["best", "likely", "worst"].into_iter().enumerate() {
            let ratios = scores.iter().map(|score| score.first_over_truth[case]);
            show(&format!("first {name} hours over the truth"), ratios);
        }
        let mut worst_pct: f64 = 0.0;
        for (figure, name) in FIGURES.into_iter().enumerate() {
            let errors = scores.iter().map(|score| score.error_pct[figure]);
            worst_pct = worst_pct.max(show(&format!("{name}: likely is off by, %"), errors)[2]);
        }
        let rest = scores.iter().map(|score| score.rest_error_pct);
        show("hours left: likely is off by, %", rest);
        let spent = scores.iter().map(|score| score.areas_in_pct);
        show("hours spent by then, %", spent);
        let early = scores.iter().map(|score| score.early_error_pct);
        show(
            &format!("hours after {EARLY_SCANS} scans: off by, %"),
            early,
        );
        let made: usize = scores.iter().map(|score| score.made).sum();
        let misses = scores.iter().flat_map(|score| &score.misses);
        let outside = misses.inspect(|miss| println!("  {miss}")).count();
        met &= target(
            outside == 0,
            format!("the truth lay outside {outside} of {made} forecasts, at most 0"),
        ) & target(
            worst_pct <= 20.0,
            format!("once the area scans are in, likely is within {worst_pct:.1} %, at most 20"),
        );
    }
    met
}

/// Prints and returns the least, the median and the most.
fn show(name: &str, values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    let median = (values[last / 2] + values[last.div_ceil(2)]) / 2.0;
    println!(
        "  {name:<36} {median:>8.3} ({:.3} to {:.3})",
        values[0], values[last]
    );
    [values[0], median, values[last]]
}

fn target(met: bool, what: String) -> bool {
    println!("{} {what}", if met { "met   " } else { "MISSED" });
    met
}
