//! Robots. A move counts only once the robot reports that it stands at the target.

mod grbl;
mod scpi;

use std::time::Duration;

pub(crate) use grbl::Grbl;
pub(crate) use scpi::ScpiRobot;

use crate::Cause;
use crate::error::Attempt;

type Point = [f64; 3];

/// A move may take one more timeout for each of these: 8 mm/s at the default timeout.
const MM_PER_TIMEOUT: f64 = 25.0;

/// Homing crosses the whole travel slowly: two minutes at the default timeout.
const HOMING_TIMEOUTS: u32 = 40;

/// Further than any bench reaches; it keeps commands short and deadlines finite.
const FARTHEST_MM: f64 = 100_000.0;

fn distance(a: Point, b: Point) -> f64 {
    (0..3)
        .map(|axis| (a[axis] - b[axis]).powi(2))
        .sum::<f64>()
        .sqrt()
}

fn move_timeout(timeout: Duration, length_mm: f64) -> Duration {
    timeout.mul_f64(1.0 + length_mm.min(FARTHEST_MM) / MM_PER_TIMEOUT)
}

fn check_target(target: Point) -> Attempt<()> {
    if target.iter().all(|mm| mm.abs() < FARTHEST_MM) {
        return Ok(());
    }
    Err(Cause::Refused(format!("{target:?} is not a position")))
}

fn check_arrival(at: Point, target: Point, tolerance_mm: f64) -> Attempt<()> {
    if distance(at, target) <= tolerance_mm {
        return Ok(());
    }
    Err(Cause::not_applied(
        "the position",
        format!("{target:.3?}"),
        &format!("{at:.3?}"),
    ))
}

/// A spoiled move may be sent again only from a point on its path: the caller has checked that
/// line, and no other, against the phantom.
fn check_on_path(at: Point, start: Point, target: Point, tolerance_mm: f64) -> Attempt<()> {
    let dot: f64 = (0..3)
        .map(|axis| (at[axis] - start[axis]) * (target[axis] - start[axis]))
        .sum();
    let share = (dot / distance(start, target).powi(2).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let nearest = [0, 1, 2].map(|axis| start[axis] + share * (target[axis] - start[axis]));
    if distance(at, nearest) <= tolerance_mm {
        return Ok(());
    }
    Err(Cause::PositionLost(format!(
        "it stands at {at:.3?}, off its path to {target:.3?}"
    )))
}

fn not_homed() -> Cause {
    Cause::PositionLost("it has not been homed since it started or was reset".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_points_between_the_ends_are_on_the_path() {
        let on_path = |at: Point| check_on_path(at, [0.0; 3], [10.0, 10.0, 0.0], 0.1).is_ok();
        assert!(on_path([0.0; 3]) && on_path([4.0, 4.0, 0.05]) && on_path([10.0, 10.0, 0.0]));
        assert!(!on_path([4.0, 4.0, -0.2]) && !on_path([11.0, 11.0, 0.0]));
        assert!(check_on_path([1.0; 3], [1.0; 3], [1.0; 3], 0.1).is_ok());
    }
}
