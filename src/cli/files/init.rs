//! `init`

use std::io::ErrorKind;
use std::path::PathBuf;

use sarpilot_drivers::DutDriver;
use serde_json::json;

use super::{temporary_copy, unwritable};
use crate::cli::{Failure, Output};
use crate::input::device::Draft;
use crate::input::{text, tuneup, uncertainty};
use crate::report;
use crate::suggestion::{self, command};

#[derive(clap::Args)]
pub struct Args {
    /// What to write
    template: Template,
    /// With test-mode: the chipset's driver, such as wl. With bench: manual, for a bench on which a person does everything. With tune-up: a device profile, for its antennas and power states
    name: Option<String>,
    /// The new file, which must not exist [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Template {
    /// A device profile for a Wi-Fi 7 phone with Bluetooth and cellular
    Phone,
    /// A device profile for a Wi-Fi 6E convertible with two antenna vendors and a proximity sensor
    Convertible,
    /// A device profile for a watch with 2.4 GHz Wi-Fi and Bluetooth
    Wearable,
    /// A device profile with a back and four edges
    Tablet,
    /// A device profile with two MIMO chains and Bluetooth
    Laptop,
    /// A device profile with one antenna at 2.4 GHz
    Module,
    /// An empty tune-up table (.xlsx), for the manufacturer to fill in
    TuneUp,
    /// A bench profile
    Bench,
    /// A probe's calibration file
    Probe,
    /// A built-in test-mode file, to edit for another chipset
    TestMode,
    /// A lab profile, for reports
    Lab,
    /// For a lab profile: the tables that confirm the rules as they stand in this version
    Confirmations,
    /// An uncertainty budget (CSV)
    Uncertainty,
    /// A Word document with placeholders, to restyle for `report --template`
    #[value(name = "word-template")]
    Word,
}

pub fn run(args: Args, output: Output) -> Result<(), Failure> {
    let bytes = content(args.template, args.name.as_deref())?;
    let Some(out) = &args.out else {
        let text = String::from_utf8(bytes).map_err(|_| {
            Failure::bad_input("this is not a text file, so it needs a name: give --out")
        })?;
        return output.show(&json!({ "text": text }), || text.clone());
    };
    let file = out.display().to_string();
    temporary_copy(out, &bytes)
        .and_then(|file| Ok(file.persist_noclobber(out)?))
        .map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Failure::bad_input(format!(
                "{file}: exists already, and init never overwrites; give --out another name"
            )),
            _ => unwritable(out, &error),
        })?;
    let path = suggestion::path(out);
    let next = match args.template {
        Template::Bench => format!("Fill in what is marked FILL IN, then try:\n  {}", command(format!("check --bench {path}"))),
        Template::TuneUp => format!("Send it to the manufacturer. When it comes back, check it with:\n  {}", command(format!("tuneup {path}"))),
        Template::Probe => "Fill it in from the probe's certificate, and name it as `probe` under [calibration] in the bench profile.".to_owned(),
        Template::TestMode => "Edit it, and name it as `test_mode` under [dut] in the bench profile, with driver = \"custom\".".to_owned(),
        Template::Lab => format!("Fill it in, then name it as `lab` in the settings, or try:\n  {}", command(format!("report --lab {path} --out report.docx"))),
        Template::Confirmations => "Copy each table that you confirm into the lab profile.".to_owned(),
        Template::Uncertainty => format!("Put the lab's figures in it, name it under [[uncertainty]] in the lab profile, and try:\n  {}", command(format!("calc uncertainty {path}"))),
        Template::Word => format!("Restyle it in Word, then try:\n  {}", command(format!("report --template {path} --out report.docx"))),
        _ => format!("Put your device's figures in it, then try:\n  {}\n  {}", command(format!("plan {path}")), command(format!("run {path} --simulate"))),
    };
    output.show(&json!({ "file": file }), || format!("Wrote {file}. {next}"))
}

fn content(template: Template, name: Option<&str>) -> Result<Vec<u8>, Failure> {
    if template == Template::Bench && name.is_some_and(|name| name.eq_ignore_ascii_case("manual")) {
        return Ok(include_str!("../../../profiles/templates/manual-bench.toml").into());
    }
    if let Some(name) = name.filter(|_| !matches!(template, Template::TestMode | Template::TuneUp))
    {
        return Err(Failure::bad_input(format!(
            "only test-mode takes a name, bench the name manual, and tune-up a profile; to write a file, use --out {}",
            suggestion::quoted(name)
        )));
    }
    let text = match template {
        Template::Phone => include_str!("../../../profiles/templates/phone.toml"),
        Template::Convertible => include_str!("../../../profiles/templates/convertible.toml"),
        Template::Wearable => include_str!("../../../profiles/templates/wearable.toml"),
        Template::Tablet => include_str!("../../../profiles/templates/tablet.toml"),
        Template::Laptop => include_str!("../../../profiles/templates/laptop.toml"),
        Template::Module => include_str!("../../../profiles/templates/module.toml"),
        Template::TuneUp => return tune_up_form(name),
        Template::Bench => include_str!("../../../profiles/templates/bench.toml"),
        Template::Probe => include_str!("../../../profiles/templates/probe.toml"),
        Template::TestMode => test_mode(name.unwrap_or_default())?,
        Template::Lab => &[
            include_str!("../../../profiles/templates/lab.toml"),
            &report::confirmation_forms(),
        ]
        .join("\n"),
        Template::Confirmations => &report::confirmation_forms(),
        Template::Uncertainty => uncertainty::TEMPLATE,
        Template::Word => return Ok(report::Template::built_in().bytes()?),
    };
    Ok(text.into())
}

fn tune_up_form(profile: Option<&str>) -> Result<Vec<u8>, Failure> {
    let is_workbook = |name: &&str| name.to_lowercase().ends_with(".xlsx");
    if let Some(name) = profile.filter(is_workbook) {
        let name = suggestion::quoted(name);
        return Err(Failure::bad_input(format!(
            "to write a file, use --out {name}"
        )));
    }
    let text = profile
        .map(|name| text::read_text(name.as_ref()))
        .transpose()?
        .unwrap_or_default();
    let draft = Draft::parse(profile.unwrap_or_default(), &text)?;
    let mut antennas = draft.antennas();
    if antennas.is_empty() {
        antennas.push("Ant 1".to_owned());
    }
    tuneup::blank_form(&antennas, &draft.states())
        .map_err(|error| Failure::bad_input(format!("the form cannot be made: {error}")))
}

fn test_mode(name: &str) -> Result<&'static str, Failure> {
    let shipped = [DutDriver::SHIPPED, DutDriver::SHIPPED_FOR_BLUETOOTH].concat();
    let driver = shipped
        .iter()
        .copied()
        .find(|driver| driver.name().eq_ignore_ascii_case(name));
    driver.and_then(DutDriver::test_mode_text).ok_or_else(|| {
        let names = Vec::from_iter(shipped.iter().map(|driver| driver.name())).join(", ");
        Failure::bad_input(format!("test-mode needs one of these names: {names}"))
    })
}
