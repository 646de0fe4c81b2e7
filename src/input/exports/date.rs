//! Dates as Windows prints them, which depends on the computer's region.

use jiff::civil::{Date, Time};

use crate::input::sheets::pattern;

const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];

#[derive(Debug, Clone, PartialEq)]
pub struct WrittenDate {
    /// With its time.
    pub text: String,
    /// Each day that it can mean: 1/2/2031 has two. Never empty.
    pub days: Vec<Date>,
    pub time: Option<Time>,
}

impl WrittenDate {
    /// The date that `text` begins with, after any name of a weekday.
    pub fn at_start(text: &str) -> Option<Self> {
        let date = pattern!(
            r"^(?:[A-Za-z]{3,9},\s*)?(\d{1,4}|[A-Za-z]{3,9})([-/.\s年]+)(\d{1,2}|[A-Za-z]{3,9})[-/.,\s月]+(\d{4}|\d{1,2})日?"
        )
        .captures(text)?;
        let rest = &text[date[0].len()..];
        if rest.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let days = days([&date[1], &date[3], &date[4]], date[2].contains('.'));
        let time = time_at_start(rest);
        let length = date[0].len() + time.map_or(0, |(_, length)| length);
        (!days.is_empty()).then(|| Self {
            text: text[..length].to_owned(),
            days,
            time: time.map(|(time, _)| time),
        })
    }

    pub fn only_day(&self) -> Option<Date> {
        match self.days[..] {
            [day] => Some(day),
            _ => None,
        }
    }
}

fn days(parts: [&str; 3], has_points: bool) -> Vec<Date> {
    let day = |[year, month, day]: [usize; 3]| {
        let year = match parts[year].len() {
            2 if parts
                .iter()
                .all(|part| part.len() != 4 || part.parse::<u16>().is_err()) =>
            {
                2000 + parts[year].parse::<i16>().ok()?
            }
            4 => parts[year].parse().ok()?,
            _ => return None,
        };
        let name = parts[month].to_lowercase();
        let month = match MONTHS.iter().position(|month| name.starts_with(month)) {
            Some(index) => index as i8 + 1,
            None => name.parse().ok()?,
        };
        Date::new(year, month, parts[day].parse().ok()?).ok()
    };
    // No region puts the month first between points.
    let month_first = !has_points || parts[0].parse::<u16>().is_err();
    let orders = [
        Some([0, 1, 2]),
        Some([2, 1, 0]),
        month_first.then_some([2, 0, 1]),
    ];
    let mut days: Vec<Date> = orders.into_iter().flatten().filter_map(day).collect();
    days.sort();
    days.dedup();
    days
}

/// With the length of its text.
fn time_at_start(text: &str) -> Option<(Time, usize)> {
    let found = pattern!(
        r"^[\sT,]+(上午|下午|오전|오후)?\s*(\d{1,2}):(\d\d)(?::(\d\d))?(?:\s*([AaPp])[Mm]\b)?"
    )
    .captures(text)?;
    let number = |group: usize| {
        found
            .get(group)
            .map_or(Some(0), |it| it.as_str().parse::<i8>().ok())
    };
    let hour = match found.get(1).or(found.get(5)).map(|it| it.as_str()) {
        Some("P" | "p" | "下午" | "오후") => number(2)? % 12 + 12,
        Some(_) => number(2)? % 12,
        None => number(2)?,
    };
    let time = Time::new(hour, number(3)?, number(4)?, 0).ok()?;
    Some((time, found[0].len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> String {
        let Some(date) = WrittenDate::at_start(text) else {
            return "none".to_owned();
        };
        let days = date.days.iter().map(ToString::to_string);
        Vec::from_iter(days.chain(date.time.map(|time| time.to_string()))).join(" ")
    }

    #[test]
    fn a_date_gives_every_day_that_it_can_mean() {
        for (text, expected) in [
            ("2031/1/6\n07_WLAN", "2031-01-06"),
            ("2031.01.06", "2031-01-06"),
            ("06.01.2031 14:05", "2031-01-06 14:05:00"),
            ("1/6/2031 2:30:52 PM", "2031-01-06 2031-06-01 14:30:52"),
            ("11-27-2031; Ambient", "2031-11-27"),
            ("11/27/31 12:10:00 AM", "2031-11-27 00:10:00"),
            ("Monday, January 06, 2031 08:15:00", "2031-01-06 08:15:00"),
            ("June 6, 2031", "2031-06-06"),
            ("2031-Jan-06 08:15:00", "2031-01-06 08:15:00"),
            ("6 Jan 2031", "2031-01-06"),
            ("2031年1月6日 下午 02:00:00", "2031-01-06 14:00:00"),
            ("2031-01-06T08:15:00", "2031-01-06 08:15:00"),
            ("2031/2/30", "none"),
            ("2031/5726", "none"),
        ] {
            assert_eq!(read(text), expected, "{text}");
        }
    }
}
