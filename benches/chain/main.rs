//! How true a scan is through robot, voltages and averaging. Exits with 1 on a missed target.

#[allow(dead_code, reason = "only the random numbers are used here")]
#[path = "../averaging/fields.rs"]
mod fields;
mod rig;
mod trials;

use std::process::ExitCode;

use trials::{BELOW_6_GHZ, Channel, KINDS, MOST_ERROR_PCT, SIX_GHZ, trial};

const FIELDS: u64 = 200;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let below = all_meet_the_target("2.4 and 5 GHz", &BELOW_6_GHZ).await;
    let above = all_meet_the_target("6 GHz", &SIX_GHZ).await;
    ExitCode::from(u8::from(!(below && above)))
}

async fn all_meet_the_target(bands: &str, channels: &[Channel]) -> bool {
    println!(
        "\nError in % against the simulator's truth, on {FIELDS} fields at {bands}; target {MOST_ERROR_PCT}\n"
    );
    println!("fields            RMS  worst 1 g  worst 8 g  worst 10 g  mended  time/forecast");
    let mut all_met = true;
    for (first, kind) in (0..).zip(KINDS) {
        let (mut worst, mut squares, mut mended, mut ratios) = ([0.0_f64; 3], 0.0, 0, Vec::new());
        for seed in (first..FIELDS).step_by(KINDS.len()) {
            match trial(seed, channels).await {
                Ok(trial) => {
                    for (worst, error) in worst.iter_mut().zip(trial.errors_pct) {
                        *worst = worst.max(error.abs());
                        squares += error * error / 3.0;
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
            "{:16}{:5.2}{:11.2}{:11.2}{:12.2}{mended:8}{:15.2}",
            format!("{kind:?}"),
            (squares / count).sqrt(),
            worst[0],
            worst[1],
            worst[2],
            ratios.iter().sum::<f64>() / count,
        );
    }
    all_met
}
