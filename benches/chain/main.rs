//! How true a scan is through robot, voltages and averaging. Exits with 1 on a missed target.

#[allow(dead_code, reason = "only the random numbers are used here")]
#[path = "../averaging/fields.rs"]
mod fields;
mod rig;
mod trials;

use std::process::ExitCode;

use trials::{KINDS, MOST_ERROR_PCT, trial};

const FIELDS: u64 = 200;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    println!(
        "Error in % against the simulator's truth, on {FIELDS} fields; target {MOST_ERROR_PCT}\n"
    );
    println!("fields            RMS  worst 1 g  worst 10 g  mended  time/forecast");
    let mut all_met = true;
    for (first, kind) in (0..).zip(KINDS) {
        let (mut worst, mut squares, mut mended, mut ratios) = ([0.0_f64; 2], 0.0, 0, Vec::new());
        for seed in (first..FIELDS).step_by(KINDS.len()) {
            match trial(seed).await {
                Ok(trial) => {
                    for (worst, error) in worst.iter_mut().zip(trial.errors_pct) {
                        *worst = worst.max(error.abs());
                        squares += error * error / 2.0;
                        if error.abs() > MOST_ERROR_PCT {
                            println!("seed {seed}: MISSED by {error:+.2} %");
                            all_met = false;
                        }
                    }
                    mended += usize::from(trial.rejected_passes > 0);
                    ratios.push(trial.time_ratio);
                }
                Err(why) => {
                    println!("seed {seed}: MISSED, not accepted: {why}");
                    all_met = false;
                }
            }
        }
        let count = ratios.len() as f64;
        println!(
            "{:16}{:5.2}{:11.2}{:12.2}{mended:8}{:15.2}",
            format!("{kind:?}"),
            (squares / count).sqrt(),
            worst[0],
            worst[1],
            ratios.iter().sum::<f64>() / count,
        );
    }
    ExitCode::from(u8::from(!all_met))
}
