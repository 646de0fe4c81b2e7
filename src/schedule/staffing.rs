//! When someone is at the bench.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

const DAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
const DAY_MINUTES: u32 = 24 * 60;
/// Less would not hold one calibration point's checks and a mounting.
const SHORTEST_SHIFT_MINUTES: u32 = 120;

#[derive(Debug, Clone)]
pub struct Staffing {
    /// `None`: someone is always there.
    rota: Option<Rota>,
    zone: TimeZone,
}

#[derive(Debug, Clone, Copy)]
struct Rota {
    /// In minutes from midnight. A shift that passes midnight belongs to the day of its start.
    from: u32,
    to: u32,
    /// From Monday.
    days: [bool; 7],
}

#[derive(Debug, Clone, Copy)]
struct Shift {
    start: Timestamp,
    end: Timestamp,
}

impl Default for Staffing {
    fn default() -> Self {
        Self {
            rota: None,
            zone: TimeZone::UTC,
        }
    }
}

impl Staffing {
    pub(super) fn always(zone: Option<&str>) -> Result<Self, String> {
        Ok(Self {
            rota: None,
            zone: zone.map_or(Ok(TimeZone::UTC), time_zone)?,
        })
    }

    pub(super) fn parse(hours: &str, days: Option<&[String]>, zone: &str) -> Result<Self, String> {
        let ends = hours.split_once(['-', '–', '—']);
        let (from, to) = ends
            .and_then(|(from, to)| minute_of_day(from).zip(minute_of_day(to)))
            .filter(|&(from, to)| from < DAY_MINUTES && from != to)
            .ok_or_else(|| {
                format!("`staffed_hours` must be like \"08:00-18:00\", not {hours:?}")
            })?;
        let to = if to < from { to + DAY_MINUTES } else { to };
        if to - from < SHORTEST_SHIFT_MINUTES {
            return Err("`staffed_hours` must span at least two hours".to_owned());
        }
        let days = days.map_or(Ok([true, true, true, true, true, false, false]), week)?;
        let has_breaks = to - from < DAY_MINUTES || days.contains(&false);
        Ok(Self {
            rota: has_breaks.then_some(Rota { from, to, days }),
            zone: time_zone(zone)?,
        })
    }

    pub fn zone(&self) -> &TimeZone {
        &self.zone
    }

    /// The length of a working day. `None` if someone is always there.
    pub fn shift_seconds(&self) -> Option<f64> {
        self.rota.map(|rota| f64::from(rota.to - rota.from) * 60.0)
    }

    /// `now`, or else when the staff come back.
    pub fn next_present(&self, now: Timestamp) -> Timestamp {
        self.shifts(now)
            .next()
            .map_or(now, |shift| shift.start.max(now))
    }

    /// Until the staff leave: zero if they have, infinite if they never do.
    pub fn seconds_left(&self, now: Timestamp) -> f64 {
        let mut shifts = self.shifts(now).peekable();
        if shifts.peek().is_none() {
            return f64::INFINITY;
        }
        let mut end = now;
        // Shifts round the clock join up, until the first free day.
        while let Some(shift) = shifts.next_if(|shift| shift.start <= end) {
            end = shift.end;
        }
        seconds_between(now, end)
    }

    /// From when until when someone is there, in seconds from `now`. Empty if someone always is.
    pub(super) fn presences(&self, now: Timestamp) -> impl Iterator<Item = [f64; 2]> {
        let mut from = now;
        std::iter::from_fn(move || {
            self.rota?;
            let start = self.next_present(from);
            let left_s = Some(self.seconds_left(start)).filter(|seconds| seconds.is_finite())?;
            from = after(start, left_s + 1.0);
            let start_s = seconds_between(now, start);
            Some([start_s, start_s + left_s])
        })
    }

    /// The staffed time between two moments, in shifts.
    pub fn working_days(&self, from: Timestamp, to: Timestamp) -> Option<f64> {
        let staffed = self
            .shifts(from)
            .take_while(|shift| shift.start < to)
            .fold(0.0, |sum, shift| {
                sum + seconds_between(shift.start.max(from), shift.end.min(to))
            });
        Some(staffed / self.shift_seconds()?)
    }

    /// Those that end after `now`, in order.
    fn shifts(&self, now: Timestamp) -> impl Iterator<Item = Shift> {
        let shifts = self.rota.into_iter().flat_map(move |rota| {
            let first = self.zone.to_datetime(now).date().yesterday().ok();
            std::iter::successors(first, |date| date.tomorrow().ok())
                .filter(move |date| rota.days[date.weekday().to_monday_zero_offset() as usize])
                .filter_map(move |date| {
                    Some(Shift {
                        start: self.moment(date, rota.from)?,
                        end: self.moment(date, rota.to)?,
                    })
                })
        });
        shifts.filter(move |shift| shift.end > now)
    }

    fn moment(&self, date: Date, minute: u32) -> Option<Timestamp> {
        let midnight = date.to_datetime(Time::midnight());
        let local = midnight.checked_add(SignedDuration::from_mins(minute.into()));
        self.zone.to_timestamp(local.ok()?).ok()
    }
}

pub(super) fn seconds_between(from: Timestamp, to: Timestamp) -> f64 {
    to.duration_since(from).as_secs_f64()
}

pub(super) fn after(time: Timestamp, seconds: f64) -> Timestamp {
    let duration = SignedDuration::try_from_secs_f64(seconds).ok();
    duration
        .and_then(|duration| time.checked_add(duration).ok())
        .unwrap_or(Timestamp::MAX)
}

/// From "8", "08:30" or "24:00".
fn minute_of_day(text: &str) -> Option<u32> {
    let (hour, minute) = text.trim().split_once(':').unwrap_or((text.trim(), "00"));
    let (hour, minutes): (u8, u8) = (hour.parse().ok()?, minute.parse().ok()?);
    let total = u32::from(hour) * 60 + u32::from(minutes);
    (minute.len() == 2 && minutes < 60 && total <= DAY_MINUTES).then_some(total)
}

fn week(names: &[String]) -> Result<[bool; 7], String> {
    let mut days = [false; 7];
    for name in names {
        let typed = name.trim().to_lowercase();
        let day = DAYS
            .iter()
            .position(|day| typed.len() >= 2 && day.starts_with(&typed))
            .ok_or_else(|| {
                format!("`staffed_days` has {name:?}; list each day, such as [\"mon\", \"tue\"]")
            })?;
        days[day] = true;
    }
    if names.is_empty() {
        return Err("`staffed_days` must name at least one day".to_owned());
    }
    Ok(days)
}

fn time_zone(name: &str) -> Result<TimeZone, String> {
    if name.trim().eq_ignore_ascii_case("UTC") {
        return Ok(TimeZone::UTC);
    }
    let zone = TimeZone::get(name.trim()).ok();
    zone.filter(|zone| !zone.is_unknown()).ok_or_else(|| {
        format!("`time_zone` {name:?} is not known; expected a name such as \"Europe/Berlin\"")
    })
}
