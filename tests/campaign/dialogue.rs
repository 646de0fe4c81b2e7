//! The technician at a terminal, and a script in their place.
#![cfg(unix)]

use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use crate::binary::{Background, Lab, eventually};
use crate::no_retyping::plot_of;

const RUN: &str = "run one.toml --simulate --rig sar_system=operator,operator=person --clock 2031-01-06T12:00:00Z";
const ONE_POSITION: &str = r#"
format = 1
name = "Tag"
antennas = ["Main"]
power = [{ band = "2.4", mode = "802.11b", max_dbm = 19 }]

[[exposure]]
name = "body"
kind = "body"
separation_mm = 10
position = [{ name = "back", distance_mm = 12 }]
"#;

fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("one.toml", ONE_POSITION);
    lab
}

struct Technician {
    keys: File,
    screen: Arc<Mutex<Vec<u8>>>,
    read: usize,
    run: Background,
}

impl Technician {
    fn starts(lab: &Lab) -> Self {
        Self::starts_with(lab, "")
    }

    fn starts_with(lab: &Lab, flags: &str) -> Self {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let mut command = lab.command(&format!("{RUN} --scenario one.csv{flags}"));
        lab.write("one.csv", "kind,antenna,mode,bandwidth_mhz,channel,power_dbm,duty_pct\npower,Main,802.11b,20,6,19,100\n");
        command
            .env("TZ", "UTC")
            .stdin(terminal.slave)
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        let mut run = Background(command.spawn().unwrap());
        let screen = Arc::<Mutex<Vec<u8>>>::default();
        let (mut output, shown) = (run.0.stderr.take().unwrap(), screen.clone());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = output.read(&mut bytes) {
                shown.lock().unwrap().extend(&bytes[..count]);
            }
        });
        Self {
            keys: terminal.master.into(),
            screen,
            read: 0,
            run,
        }
    }

    /// Waits for `words` after whatever was last seen.
    #[track_caller]
    fn sees(&mut self, words: &str) -> &mut Self {
        let unread =
            || String::from_utf8_lossy(&self.screen.lock().unwrap()[self.read..]).into_owned();
        for _ in 0..3000 {
            if let Some(at) = unread().find(words) {
                self.read += at + words.len();
                return self;
            }
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        panic!("no {words:?} in\n{}", unread());
    }

    fn types(&mut self, line: &str) -> &mut Self {
        writeln!(self.keys, "{line}").unwrap();
        self
    }

    /// Goes through the daily checks, with a slip in each.
    fn checks(&mut self) -> &mut Self {
        self.sees("Relative permittivity")
            .types("93.2")
            .sees("Conductivity")
            .types("back");
        self.sees("[93.2]: ")
            .types("39,2")
            .sees("Conductivity")
            .types("17.9")
            .sees("Temperature")
            .types("22 °C");
        self.sees("? A conductivity of 17.90 S/m")
            .sees("yes or no: ")
            .types("conductivity_s_m=1.79");
        self.sees("The liquid check passes");
        self.sees("1-g SAR")
            .types("6")
            .sees("10-g SAR")
            .types("13")
            .sees("drift")
            .types("0");
        self.sees("are they swapped?");
        self.sees("[6]: ")
            .types("13")
            .sees("[13]: ")
            .types("6")
            .sees("[0]: ")
            .types("");
        self.sees("The system check passes")
    }

    fn ends_with(&mut self, status: i32) {
        eventually(|| self.run.0.try_wait().unwrap().is_some());
        assert_eq!(self.run.0.wait().unwrap().code(), Some(status));
    }
}

#[test]
fn a_slip_is_corrected_at_the_next_prompt() {
    let lab = lab();
    let mut person = Technician::starts(&lab);
    person
        .checks()
        .sees("Separation  10 mm")
        .sees("1-g SAR")
        .types("0.93");
    person
        .sees("drift")
        .types("0.02")
        .sees("plot number")
        .types("P01");
    person.sees("Reported SAR: 0.930 W/kg").sees("Now required");
    person
        .sees("1-g SAR")
        .types("correct that")
        .sees("[0.93]: ")
        .types("0.39")
        .sees("[0.02]: ")
        .types("");
    person
        .sees("Reason")
        .types("digits swapped")
        .sees("No longer required")
        .ends_with(0);
    lab.run("journal")
        .says("sar_1g from 0.93 to 0.39: digits swapped")
        .says("Withdrew prompt");

    lab.run("correct")
        .exits(0)
        .says("sar_1g=0.39 drift_db=0.02");
    lab.run("correct sar_1g=0.38").exits(2).says("--reason");
    lab.run("correct 1 sar_1g=3.8 --reason again")
        .exits(2)
        .says("--confirm");
    lab.run("correct 1 sar_1g=0,38 --reason again")
        .exits(0)
        .says("Reported SAR: 0.380");
    assert!(
        lab.results()
            .lines()
            .any(|it| it.contains(",0.38,") && it.contains("P01"))
    );
    lab.run("report --out report.html").exits(0);
    assert!(lab.read("report.html").contains("digits swapped"));
    lab.run("verify").exits(0);
}

#[test]
fn only_enter_confirms_handwork() {
    let lab = lab();
    let mut person = Technician::starts_with(&lab, " --rig positioner=operator");
    for line in ["back", "no", "0.61"] {
        person
            .sees("when it is done")
            .types(line)
            .sees("takes no value");
    }
    assert!(!lab.run("journal").stdout.contains("Answered"));
    person.sees("when it is done").types("").sees(">>> ");
    lab.run("journal").says("Answered");
}

#[test]
fn a_field_is_set_by_name_at_the_plot_number_too() {
    let lab = lab();
    let mut person = Technician::starts(&lab);
    person.checks().sees("1-g SAR").types("0.93");
    person.sees("drift").types("0").sees("plot number");
    person.types("sar1g=0.39").sees("There is no field");
    person.sees("plot number").types("sar_1g=0.39");
    person.sees("plot number").types("P01");
    person.sees("Reported SAR: 0.390 W/kg").ends_with(0);
}

#[test]
fn a_plot_is_pasted_or_its_file_is_dropped() {
    for is_pasted in [true, false] {
        let lab = lab();
        let (mut person, plot) = (Technician::starts(&lab), plot_of("2031/1/6"));
        person.checks().sees("1-g SAR");
        if is_pasted {
            // The terminal holds the last line back, and that is the one with the SAR.
            write!(person.keys, "{}", &plot[..plot.find("\nSmallest").unwrap()]).unwrap();
            person.sees("Press Enter to read").types("");
        } else {
            lab.write("plot 7.txt", &plot);
            person.types(&format!("'{}' ", lab.path("plot 7.txt").display()));
        }
        person
            .sees("Read from ")
            .sees("Reported SAR: 0.700 W/kg")
            .ends_with(0);
    }
}

#[test]
fn a_script_still_gives_one_line_for_each_of_the_five_fields() {
    let lab = lab();
    let mut command = lab.command(RUN);
    let mut script = Background(
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let lines = "39.2\n1.8\n22\n13\n6\n0\n\n\n0.3\n0.15\n0.01\n4\n-5\n";
    script
        .0
        .stdin
        .take()
        .unwrap()
        .write_all(lines.as_bytes())
        .unwrap();
    eventually(|| script.0.try_wait().unwrap().is_some());
    let results = lab.run("results --json").json();
    let scan = results["results"].as_array().unwrap().last().unwrap();
    assert_eq!(
        [&scan["sar_w_kg"], &scan["sar_10g_w_kg"], &scan["peak_y_mm"]],
        [0.3, 0.15, -5.0]
    );
}
