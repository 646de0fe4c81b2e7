//! Simulated nights with faults, absent instruments, interlocks, orders and kills.
//!
//! `cargo bench --bench soak -- --nights 1000`

mod chaos;
mod night;
mod watch;

use std::collections::BTreeMap;
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use clap::Parser;

/// The allocator's own swings. Over 1,000 nights, a leak of 14 kB a night would pass this.
const MEMORY_SLACK_MB: f64 = 8.0;
/// Fewer say nothing about a trend.
const NIGHTS_FOR_A_TREND: usize = 100;

#[derive(Parser)]
struct Args {
    #[arg(long, default_value_t = 1000)]
    nights: u64,
    /// The first night's seed; each later night takes the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Nights at a time [default: the number of cores]
    #[arg(long)]
    jobs: Option<usize>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Default)]
struct Totals {
    counts: BTreeMap<&'static str, u64>,
    failed: Vec<u64>,
    /// After each night, where the system tells.
    resident_mb: Vec<f64>,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let (next, totals) = (AtomicU64::new(0), Mutex::new(Totals::default()));
    let started = Instant::now();
    let work = || {
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && index < args.nights
        {
            let seed = args.seed.wrapping_add(index);
            let outcome = night::run(seed);
            let mut totals = totals.lock().unwrap();
            totals.resident_mb.extend(resident_mb());
            match outcome {
                Ok(counts) => {
                    for (what, count) in counts {
                        *totals.counts.entry(what).or_default() += count;
                    }
                }
                Err(why) => {
                    println!(
                        "FAILED, seed {seed}: {why}\n  again: cargo bench --bench soak -- --nights 1 --seed {seed}"
                    );
                    totals.failed.push(seed);
                }
            }
            if (index + 1) % 100 == 0 {
                eprintln!("{} nights, {:.0?}", index + 1, started.elapsed());
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..args.jobs.unwrap_or(cores).max(1) {
            scope.spawn(work);
        }
    });

    let totals = totals.into_inner().unwrap();
    println!(
        "{} nights from seed {}, in {:.0?}",
        args.nights,
        args.seed,
        started.elapsed()
    );
    for (what, count) in &totals.counts {
        println!("{count:>10}  {what}");
    }
    let flat = memory_is_flat(&totals.resident_mb);
    println!("Failed nights: {} {:?}", totals.failed.len(), totals.failed);
    ExitCode::from(u8::from(!flat || !totals.failed.is_empty()))
}

fn resident_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

/// Compares the second fifth of the nights, when all is warm, with the last.
fn memory_is_flat(resident_mb: &[f64]) -> bool {
    let fifth = resident_mb.len() / 5;
    if fifth == 0 {
        println!("Memory: not measured");
        return true;
    }
    let median = |part: &[f64]| {
        let mut sorted = part.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted[sorted.len() / 2]
    };
    let early = median(&resident_mb[fifth..2 * fifth]);
    let late = median(&resident_mb[resident_mb.len() - fifth..]);
    let flat = late <= early + MEMORY_SLACK_MB;
    let judged = resident_mb.len() >= NIGHTS_FOR_A_TREND;
    let finding = match (judged, flat) {
        (false, _) => "too few nights to judge",
        (true, true) => "flat",
        (true, false) => "GROWING",
    };
    println!(
        "Resident memory, median: {early:.1} MB in the second fifth, {late:.1} MB in the last: {finding}"
    );
    flat || !judged
}
