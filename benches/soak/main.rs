//! Simulated nights with faults, absent instruments, interlocks, orders and kills. Some drive the
//! executor in this process, and others go through the daemon.
//!
//! `cargo bench --bench soak -- --nights 1000 --daemon-nights 100`

mod chaos;
mod compare;
#[cfg(target_os = "linux")]
mod daemon;
mod night;
#[cfg(target_os = "linux")]
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/daemon/support.rs"]
mod support;
mod watch;

use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use clap::Parser;
use night::Counts;

/// The allocator's own swings. Over 1,000 nights, a leak of 14 kB a night would pass this.
const MEMORY_SLACK_MB: f64 = 8.0;
/// Fewer say nothing about a trend.
const NIGHTS_FOR_A_TREND: usize = 100;
/// A daemon waits in real time, so most of its night needs no core.
const DAEMONS_PER_CORE: usize = 6;

#[derive(Parser)]
struct Args {
    /// Nights in this process
    #[arg(long, default_value_t = 1000)]
    nights: u64,
    /// Nights through `sarpilot serve` and its API; they need Linux
    #[arg(long, default_value_t = 100)]
    daemon_nights: u64,
    /// The first night's seed; each later night of its kind takes the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Nights at a time [default: one for each core, or six through the daemon]
    #[arg(long)]
    jobs: Option<usize>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

/// Nights of one kind.
struct Series {
    name: &'static str,
    nights: u64,
    jobs: usize,
    /// The flags that run one such night alone.
    one_night: &'static str,
}

#[derive(Default)]
struct Totals {
    counts: Counts,
    failed: Vec<u64>,
    /// After each night, where the system tells.
    resident_mb: Vec<f64>,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut passed = true;
    if args.nights > 0 {
        let series = Series {
            name: "in this process",
            nights: args.nights,
            jobs: args.jobs.unwrap_or(cores),
            one_night: "--nights 1 --daemon-nights 0",
        };
        let totals = series.run(args.seed, night::run);
        passed &= memory_is_flat(&totals.resident_mb) && totals.failed.is_empty();
    }
    if args.daemon_nights > 0 {
        let series = Series {
            name: "through the daemon",
            nights: args.daemon_nights,
            jobs: args.jobs.unwrap_or(DAEMONS_PER_CORE * cores),
            one_night: "--nights 0 --daemon-nights 1",
        };
        passed &= series.run(args.seed, daemon_night()).failed.is_empty();
    }
    ExitCode::from(u8::from(!passed))
}

#[cfg(target_os = "linux")]
fn daemon_night() -> impl Fn(u64) -> Result<Counts, String> + Sync {
    let clock = daemon::ClockLibrary::build();
    move |seed| daemon::run(seed, &clock)
}

#[cfg(not(target_os = "linux"))]
fn daemon_night() -> impl Fn(u64) -> Result<Counts, String> + Sync {
    |_| Err("a night through the daemon needs Linux".to_owned())
}

impl Series {
    fn run(&self, first_seed: u64, night: impl Fn(u64) -> Result<Counts, String> + Sync) -> Totals {
        let (next, totals) = (AtomicU64::new(0), Mutex::new(Totals::default()));
        let started = Instant::now();
        let work = || {
            while let index = next.fetch_add(1, Ordering::Relaxed)
                && index < self.nights
            {
                let seed = first_seed.wrapping_add(index);
                let outcome = night(seed);
                let mut totals = totals.lock().unwrap();
                totals.resident_mb.extend(resident_mb());
                match outcome {
                    Ok(counts) => {
                        for (what, count) in counts {
                            *totals.counts.entry(what).or_default() += count;
                        }
                    }
                    Err(why) => {
                        println!("FAILED, seed {seed}: {why}");
                        let flags = self.one_night;
                        println!("  again: cargo bench --bench soak -- {flags} --seed {seed}");
                        totals.failed.push(seed);
                    }
                }
                if (index + 1) % 100 == 0 {
                    eprintln!("{} nights, {:.0?}", index + 1, started.elapsed());
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..self.jobs.max(1) {
                scope.spawn(work);
            }
        });

        let totals = totals.into_inner().unwrap();
        let (nights, name, took) = (self.nights, self.name, started.elapsed());
        println!("{nights} nights {name}, from seed {first_seed}, in {took:.0?}");
        for (what, count) in &totals.counts {
            println!("{count:>10}  {what}");
        }
        println!("Failed nights: {} {:?}", totals.failed.len(), totals.failed);
        totals
    }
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
