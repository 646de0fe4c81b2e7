//! The text that DASY4 and DASY5 print beside a scan's plot.
//!
//! A plot is a header, with the signal, the liquid and the equipment, and then its scans.

use std::ops::Range;

use jiff::civil::Date;
use regex::Regex;
use sarpilot_core::radio::round_half_up;
use sarpilot_core::words::{excerpt, within};
use serde::{Deserialize, Serialize};

use super::date::WrittenDate;
use super::plot_text::{Found, PlotText};
use super::plot_title;
use crate::input::sheets::{is_workbook, pattern};
use crate::input::text::{self, Encoding, InputError, shortened};

const LONGEST_NAME: usize = 120;

/// The journal stores it, so it may only gain fields.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Plot {
    pub title: String,
    pub frequency_mhz: f64,
    /// The highest of its cubes, for each mass apart.
    pub sar_1g_w_kg: Option<f64>,
    pub sar_8g_w_kg: Option<f64>,
    pub sar_10g_w_kg: Option<f64>,
    /// Of several, the largest.
    pub drift_db: Option<f64>,
    pub cubes: usize,
    /// The area scan's highest point.
    pub area_peak_w_kg: Option<f64>,
    /// The area scan's estimates, which DASY calls fast SAR.
    pub area_1g_w_kg: Option<f64>,
    pub area_10g_w_kg: Option<f64>,
    /// Of several cubes, the least.
    pub distance_3_db_mm: Option<f64>,
    pub m2_m1_pct: Option<f64>,
    pub duty_pct: Option<f64>,
    /// `None` also if `date_as_written` can mean two days.
    pub date: Option<Date>,
    pub date_as_written: Option<String>,
    pub conductivity_s_m: Option<f64>,
    pub permittivity: Option<f64>,
    pub liquid_c: Option<f64>,
    pub ambient_c: Option<f64>,
    pub probe: Option<String>,
    pub probe_serial: Option<String>,
    pub probe_calibrated: Option<String>,
    pub conversion_factors: Option<String>,
    pub electronics: Option<String>,
    pub phantom: Option<String>,
    pub software: Option<String>,
}

impl Plot {
    /// Each day that its date can mean.
    pub fn days(&self) -> Vec<Date> {
        let date = self
            .date_as_written
            .as_deref()
            .and_then(WrittenDate::at_start);
        date.map(|date| date.days).unwrap_or_default()
    }
}

/// A scan may also speak of "medium parameters", but not with a frequency.
fn header_label() -> &'static Regex {
    pattern!(r"communicationsystem|frequency:?\d|mediumparameters[^=]{0,40}=[0-9.,]+[mg]hz")
}

/// Group 1 is an area scan, 2 a zoom scan and 3 a cube. A scan along z has none.
fn scan_label() -> &'static Regex {
    pattern!(
        r"(areascan(?::|[^:=]{0,40}?\(\d+x\d+x1\)))|(zoomscan(?::|[^:=]{0,60}?\(\d+x\d+x\d+\)))|(cube\d+:)|\(1x1x\d+\)"
    )
}

fn average_label() -> &'static Regex {
    pattern!(r"sar\((1|8|10)g\)[=:](?:(n\.?/?a)|([-+0-9.,e]+)(w/kg|mw/g|mw/kg))?")
}

/// Whether `text` is a plot or a good part of one.
pub fn looks_like_a_plot(text: &str) -> bool {
    let text = PlotText::new(text);
    let labels = [header_label(), scan_label(), average_label()];
    (labels.into_iter()).any(|label| text.first(label, text.whole()).is_some())
}

/// Every plot of a file, in order. There is at least one.
pub fn plots(
    file: &str,
    bytes: &[u8],
    encoding: Option<Encoding>,
) -> Result<Vec<Plot>, InputError> {
    let text = PlotText::new(&decode(file, bytes, encoding)?);
    let mut plots = Vec::new();
    for (header, scans) in divide(&text) {
        let start = scans.start;
        let read = read(&text, header, scans).map_err(|(place, cause)| {
            InputError::new(file, cause).line(text.line(place.unwrap_or(start)))
        });
        plots.extend(read?);
    }
    if !plots.is_empty() {
        return Ok(plots);
    }
    Err(match text.first(pattern!("pssar"), text.whole()) {
        Some(_) => InputError::new(
            file,
            "this is a report of DASY6 or DASY8, whose layout is not read",
        )
        .hint("type its values"),
        None => InputError::new(file, "it holds no area scan or zoom scan of DASY4 or DASY5")
            .hint("copy a plot's whole text, from its date to the line with SAR(1 g)"),
    })
}

fn decode(file: &str, bytes: &[u8], encoding: Option<Encoding>) -> Result<String, InputError> {
    if is_workbook(bytes) || bytes.starts_with(b"%PDF") || bytes.starts_with(b"{\\rtf") {
        return Err(
            InputError::new(file, "this is a document, and not plain text")
                .hint("copy the plot's text out of it, or save it as .txt"),
        );
    }
    match text::decode_as(file, bytes, encoding) {
        Ok(decoded) => Ok(decoded.text),
        // Every label and value is ASCII, so an unknown code page can only spoil the title. Each of
        // the East Asian ones has its own full-width colon.
        Err(_) if encoding.is_none() && !bytes.contains(&0) => {
            use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1252};
            let readings = [GBK, BIG5, SHIFT_JIS, EUC_KR, WINDOWS_1252]
                .map(|page| page.decode_without_bom_handling(bytes).0.into_owned());
            let signs = |text: &String| text.matches(['σ', 'ε', '℃', '：']).count();
            Ok(readings.into_iter().max_by_key(signs).unwrap_or_default())
        }
        Err(error) => Err(error),
    }
}

/// Each plot's header and scans. A header's label after a scan begins the next plot.
fn divide(text: &PlotText) -> Vec<(Range<usize>, Range<usize>)> {
    let end = text.whole().end;
    let start_of = |label, range| text.first(label, range).map(|found| found.span().start);
    let last_value = pattern!(
        r"=[-+0-9.,e]+(?:db)?(?:w/kg|mw/g|mw/kg)|(?:drift|below|m1)=[-+0-9.,e]+(?:db|mm|%)"
    );
    let (mut parts, mut from) = (Vec::new(), 0);
    while let Some(scan) =
        start_of(scan_label(), from..end).or(start_of(average_label(), from..end))
    {
        let scan = start_of(average_label(), from..scan).unwrap_or(scan);
        let next = start_of(header_label(), scan..end).unwrap_or(end);
        // The next plot's date and title come before its first label, and after this one's values.
        let values = text.all(last_value, scan..next).last();
        let until = values.map_or(next, |found| found.span().end);
        parts.push((from..scan, scan..next));
        if next == end {
            break;
        }
        from = text
            .all(scan_label(), until..next)
            .last()
            .map_or(until, |_| next);
        from = text
            .all(average_label(), from..next)
            .last()
            .map_or(from, |it| it.span().end);
    }
    parts
}

/// Where, if at one place, and why.
type Fault = (Option<usize>, String);

/// One header may serve several positions, each with an area scan under a name of its own.
fn read(text: &PlotText, header: Range<usize>, scans: Range<usize>) -> Result<Vec<Plot>, Fault> {
    let labels = Vec::from_iter(text.all(scan_label(), scans.clone()));
    let starts = labels.iter().map(|label| label.span().start);
    let ends = Vec::from_iter(starts.chain([scans.end]));
    let mut groups = vec![(String::new(), Plot::default())];
    read_values(text, scans.start..ends[0], false, &mut groups[0].1)?;
    for (label, &end) in labels.iter().zip(&ends[1..]) {
        let is_area = label.group(1).is_some();
        let mut last = groups.len() - 1;
        if is_area {
            let before = text.between(header.start..label.span().start);
            let line = before.rsplit('\n').next().unwrap_or_default();
            let name = line.trim_end().strip_suffix('/').unwrap_or_default();
            if groups[last].1.cubes > 0 && groups[last].0 != name {
                groups.push(Default::default());
                last += 1;
            }
            groups[last].0 = shortened(name, LONGEST_NAME);
        } else if label.group(2).or(label.group(3)).is_none() {
            continue;
        }
        let plot = &mut groups[last].1;
        let has_average = read_values(text, label.span().end..end, is_area, plot)?;
        if label.group(3).is_some() && !has_average {
            let why = "this cube has no SAR(1 g): the text is cut short or damaged";
            return Err((Some(label.span().start), why.to_owned()));
        }
    }
    groups.retain(|(_, it)| it.cubes > 0 || it.area_peak_w_kg.or(it.area_1g_w_kg).is_some());
    let several = groups.len() > 1;
    let finish = |(name, mut plot): (String, Plot)| {
        read_header(text, header.clone(), &mut plot)?;
        if several {
            plot.title = format!("{} {name}", plot.title).trim().to_owned();
        }
        match plot.sar_1g_w_kg.zip(plot.sar_10g_w_kg) {
            Some((one, ten)) if ten > one => Err((
                None,
                format!("the 10-g SAR of {ten} is above the 1-g SAR of {one}, which cannot be"),
            )),
            _ => Ok(plot),
        }
    };
    groups.into_iter().map(finish).collect()
}

fn unreadable(found: &Found<'_>, what: &str) -> Fault {
    let after = found.rest().lines().next().unwrap_or_default();
    let why = format!(
        "{what} has no number and unit that can be read, before {}",
        excerpt(after)
    );
    (Some(found.span().start), why)
}

/// From the groups of a number and its unit.
fn sar(found: &Found<'_>, number: usize, what: &str) -> Result<f64, Fault> {
    let value = found
        .number(number)
        .ok_or_else(|| unreadable(found, what))?;
    let w_kg = match found.group(number + 1) {
        Some("mw/kg") => value / 1000.0,
        _ => value,
    };
    within(what, w_kg, 0.0..=1000.0).map_err(|why| (Some(found.span().start), why))?;
    Ok(w_kg)
}

/// Takes in one scan's values, and says whether it states an average.
fn read_values(
    text: &PlotText,
    scan: Range<usize>,
    is_area: bool,
    plot: &mut Plot,
) -> Result<bool, Fault> {
    let keep = |kept: &mut Option<f64>, value: f64, better: fn(f64, f64) -> f64| {
        *kept = Some(kept.map_or(value, |kept| better(kept, value)));
    };
    let mut has_average = false;
    for found in text.all(average_label(), scan.clone()) {
        has_average = true;
        let grams = found.group(1).unwrap_or_default();
        if found.group(2).is_some() {
            continue;
        }
        let value = sar(&found, 3, &format!("SAR({grams} g)"))?;
        plot.cubes += usize::from(!is_area && grams == "1");
        let kept = match (is_area, grams) {
            (true, "1") => &mut plot.area_1g_w_kg,
            (true, "10") => &mut plot.area_10g_w_kg,
            (true, _) => continue,
            (false, "1") => &mut plot.sar_1g_w_kg,
            (false, "8") => &mut plot.sar_8g_w_kg,
            (false, _) => &mut plot.sar_10g_w_kg,
        };
        keep(kept, value, f64::max);
    }
    let drift = pattern!(r"powerdrift[=:](?:(n\.?/?a)|([-+0-9.,e]+)db)?");
    for found in text
        .all(drift, scan.clone())
        .filter(|it| it.group(1).is_none())
    {
        let db = found
            .number(2)
            .ok_or_else(|| unreadable(&found, "the power drift"))?;
        keep(&mut plot.drift_db, db, |a, b| {
            if b.abs() > a.abs() { b } else { a }
        });
    }
    let peak = pattern!(r"maximumvalueofsar(?:\([a-z]*\))?=([-+0-9.,e]+)(w/kg|mw/g|mw/kg)");
    if is_area && let Some(found) = text.first(peak, scan.clone()) {
        let value = sar(&found, 1, "the area scan's maximum")?;
        keep(&mut plot.area_peak_w_kg, value, f64::max);
    }
    for (label, kept) in [
        (
            pattern!(r"3dbbelow=([0-9.,]+)mm"),
            &mut plot.distance_3_db_mm,
        ),
        (pattern!(r"saratm1=([0-9.,]+)%"), &mut plot.m2_m1_pct),
    ] {
        if let Some(value) = text.first(label, scan.clone()).and_then(|it| it.number(1)) {
            keep(kept, value, f64::min);
        }
    }
    Ok(has_average)
}

fn read_header(text: &PlotText, header: Range<usize>, plot: &mut Plot) -> Result<(), Fault> {
    let first = |label| text.first(label, header.clone());
    plot.frequency_mhz = frequency_mhz(text, header.clone())?;
    plot.title = plot_title::title(text, header.clone());
    if let Some(date) = plot_title::date(text, header.clone()) {
        plot.date = date.only_day();
        plot.date_as_written = Some(date.text.replace('\n', " "));
    }
    let liquid = pattern!(r"=([0-9.,]+)(?:s/m|mho/m)[^=]{0,20}=(\d+(?:[.,]\d+)?)");
    if let Some(found) = first(liquid) {
        (plot.conductivity_s_m, plot.permittivity) = (found.number(1), found.number(2));
    }
    let value_after = |label, value: &Regex| {
        let found = value.captures(first(label)?.rest())?;
        let words = Vec::from_iter(found[1].split_whitespace());
        Some(shortened(
            words.join(" ").trim_end_matches(';'),
            LONGEST_NAME,
        ))
    };
    let number_after = |label| {
        let written = value_after(label, pattern!(r"^(\d{1,6}(?:[.,]\d+)?)"))?;
        written.replace(',', ".").parse::<f64>().ok()
    };
    let crest_factor = number_after(pattern!("dutycycle:?1:")).filter(|factor| *factor >= 1.0);
    plot.duty_pct = crest_factor.map(|factor| round_half_up(100.0 / factor, 2));
    plot.liquid_c = number_after(pattern!(r"(?:liquid|tissue)temp[a-z.]*(?:\(c\))?[:=]?"));
    plot.ambient_c = number_after(pattern!(r"(?:ambient|air|room)temp[a-z.]*(?:\(c\))?[:=]?"));
    let (name, line) = (
        pattern!(r"^([A-Za-z0-9]+)"),
        pattern!(r"^(.*?)\s*(?:\n|·|•|Phantom:|Measurement SW|Mode:|\S*Area Scan|$)"),
    );
    plot.probe = value_after(pattern!("probe:"), name);
    plot.probe_serial = value_after(pattern!("probe:[a-z0-9]+?-?sn:?"), name);
    plot.conversion_factors = value_after(pattern!(r"convf\("), pattern!(r"^([0-9.,;\s]+)\)"));
    plot.probe_calibrated = first(pattern!(r"convf\([^:]{0,70}calibrated:"))
        .and_then(|label| WrittenDate::at_start(label.rest()))
        .map(|date| date.text.replace('\n', " "));
    plot.electronics = value_after(pattern!("electronics:"), line);
    plot.phantom = value_after(pattern!("phantom:"), line);
    plot.software = value_after(pattern!("measurementsw:"), line);
    Ok(())
}

/// The signal's. Where a header only repeats the liquid for another channel, the liquid's.
fn frequency_mhz(text: &PlotText, header: Range<usize>) -> Result<f64, Fault> {
    let mhz = |found: Found<'_>| {
        let factor = if found.group(2) == Some("g") {
            1000.0
        } else {
            1.0
        };
        // DASY never groups thousands, but a spreadsheet may have.
        let grouped = found.group(1).filter(|_| factor == 1.0).and_then(|digits| {
            let grouped = pattern!(r"^\d,\d\d\d(?:\.\d+)?$").is_match(digits);
            digits.replace(',', "").parse().ok().filter(|_| grouped)
        });
        let value = grouped
            .or(found.number(1))
            .ok_or_else(|| unreadable(&found, "the frequency"))?;
        let mhz = round_half_up(value * factor, 3);
        within("the frequency in MHz", mhz, 4.0..=20_000.0)
            .map_err(|why| (Some(found.span().start), why))?;
        Ok::<_, Fault>(mhz)
    };
    let of_signal = pattern!(r"frequency:?([0-9.,]+)([mg])hz");
    let of_liquid = pattern!(r"mediumparameters[^=]{0,40}=([0-9.,]+)([mg])hz");
    for label in [of_signal, of_liquid] {
        let all = text.all(label, header.clone()).map(mhz);
        let all = all.collect::<Result<Vec<f64>, _>>()?;
        let Some(&first) = all.first() else { continue };
        return match all.iter().find(|other| **other != first) {
            Some(other) => Err((
                None,
                format!(
                    "the header of this scan names both {first} and {other} MHz, so its frequency cannot be told"
                ),
            )),
            None => Ok(first),
        };
    }
    let why = "no \"Frequency: … MHz\" stands above this scan: give the plot's whole text";
    Err((None, why.to_owned()))
}
