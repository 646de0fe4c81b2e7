//! Each command that a message suggests works as printed: these tests give it to a shell.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::binary::{Background, Lab, Ran, eventually};

/// What a shell would split, unquote and expand.
const STORE: &str = r#"--store "the lab's \$HOME/runs 2.sqlite""#;

/// A user who names the store in each command, and has another device's run 1 in the usual store.
struct User(Lab);

impl User {
    fn new() -> Self {
        let user = Self(Lab::new());
        user.types("sarpilot run small.toml --simulate --step")
            .exits(0);
        user.types("sarpilot abort 1 --reason 'another device'")
            .exits(0);
        user
    }

    fn shell(&self, line: &str) -> Command {
        let binary = Path::new(env!("CARGO_BIN_EXE_sarpilot"));
        let path = format!("{}:/usr/bin:/bin", binary.parent().unwrap().display());
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", line]).current_dir(self.0.path(""));
        shell.env_clear().env("PATH", path);
        shell.env("HOME", self.0.path("home")).stdin(Stdio::null());
        shell
    }

    fn types(&self, line: &str) -> Ran {
        self.shell(line).output().unwrap().into()
    }

    fn runs(&self, arguments: &str) -> Ran {
        self.types(&format!("sarpilot {arguments} {STORE}"))
    }

    #[track_caller]
    fn follows(&self, ran: &Ran, beginning: &str) -> Ran {
        self.types(&suggested(ran, beginning))
    }

    fn serves(&self, flags: &str) -> Background {
        let line = format!("exec sarpilot serve --simulate --listen 127.0.0.1:0 {flags} {STORE}");
        let mut shell = self.shell(&line);
        shell.stdout(Stdio::piped()).stderr(Stdio::null());
        let mut daemon = Background(shell.spawn().unwrap());
        let mut first = String::new();
        let mut output = BufReader::new(daemon.0.stdout.as_mut().unwrap());
        output.read_line(&mut first).unwrap();
        assert!(first.contains("is serving"), "{first}");
        daemon
    }
}

/// The last such command, whether it ends a line or stands in backquotes.
#[track_caller]
fn suggested(ran: &Ran, beginning: &str) -> String {
    let text = format!("{}{}", ran.stdout, ran.stderr);
    let start = text.rfind(&format!("sarpilot {beginning}"));
    let start = start.unwrap_or_else(|| panic!("no `{beginning}` in\n{text}"));
    text[start..].split(['`', '\n']).next().unwrap().to_owned()
}

/// The command on the last line of standard output.
fn last(ran: &Ran) -> &str {
    ran.stdout.lines().last().unwrap().trim()
}

#[test]
fn the_last_lines_lead_from_a_new_profile_to_its_report() {
    let user = User::new();
    let written = user.runs("init module --out \"Bob's module.toml\"");
    let plan = user.follows(&written, "plan").exits(0);
    let ran = user.types(last(&plan)).exits(0);
    let ending: Vec<&str> = ran.stdout.lines().rev().take(5).collect();
    assert_eq!(ending[4], "Verdict: pass");
    assert!(
        ending[3].starts_with("Highest reported SAR: 0."),
        "{ending:?}"
    );
    assert!(!ran.stdout.contains("SAR is not required"));
    user.follows(&ran, "explain")
        .exits(0)
        .says("SAR is not required for 2.4 GHz OFDM");
    user.types(last(&ran)).exits(0).says("The verdict is pass");
    assert!(user.0.read("report-1.html").contains("My module"));
}

#[test]
fn a_paused_run_goes_on_from_any_folder_and_under_the_same_name() {
    let user = User::new();
    let first = user.runs("run small.toml --simulate --step --by \"Dana O'Neil\"");
    let second = user.follows(&first, "step").exits(0);
    let resume = suggested(&second, "resume");
    user.types(&format!("cd home && {resume}"))
        .exits(0)
        .says("Verdict: pass");
    let journal = user.runs("journal 1").exits(0).stdout;
    assert!(journal.lines().last().unwrap().contains("Dana O'Neil"));
}

#[test]
fn a_store_from_a_variable_or_a_settings_file_is_kept() {
    let user = User::new();
    let start = "sarpilot run small.toml --simulate --step";
    for line in [
        format!("SARPILOT_STORE='for once.sqlite' {start}"),
        format!("{start} --config settings.toml"),
    ] {
        let paused = user.types(&line).exits(0);
        user.follows(&paused, "step")
            .exits(0)
            .says("Run 1 is paused");
    }
}

#[test]
fn a_program_that_was_started_by_its_path_suggests_that_path() {
    let user = User::new();
    let link = user.0.path("local");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_sarpilot"), link).unwrap();
    let plan = user.types("./local plan small.toml").exits(0);
    assert_eq!(last(&plan), "./local run small.toml --simulate");
}

#[test]
fn plan_begins_with_the_steps_by_position_and_gives_the_rest_on_request() {
    let user = User::new();
    let scenario = user.0.read("small.csv");
    let powers = scenario.lines().filter(|row| row.starts_with(['k', 'p']));
    let powers = Vec::from_iter(powers).join("\n");
    user.0.write("so far.csv", &powers);
    let plan = user.runs("plan small.toml --results 'so far.csv' --encoding cp1252");
    let headings = plan.stdout.lines();
    let headings = headings.filter(|line| line.starts_with(char::is_alphabetic));
    assert_eq!(
        Vec::from_iter(headings)[1..4],
        [
            "To do next: 2 steps",
            "At hotspot, back, for which the profile gives no separation",
            "At hotspot, front, for which the profile gives no separation"
        ]
    );
    let only_on_request = |plan: &Ran, text: &str| {
        let all = plan.stdout.lines().find(|line| line.contains(" --all"));
        user.types(all.unwrap()).exits(0).says(text);
        assert!(!plan.stdout.contains(text), "{text}");
    };
    only_on_request(&plan, "no instrument fails");

    user.0.write("so far.csv", &scenario);
    let complete = user.types(last(&plan)).exits(0).says("Verdict: pass");
    only_on_request(&complete, "SAR is not required");
    user.types(last(&complete)).exits(0).says("report.html");
}

#[test]
fn a_doubtful_scan_is_accepted_or_measured_again() {
    for (remedy, reported) in [("accept", "0.0"), ("void", "0.9")] {
        let user = User::new();
        user.runs("run small.toml --simulate --scenario small.csv --step");
        let slip = (user.0.read("small.csv").lines())
            .filter(|row| row.starts_with(['k', 'p', 'a']))
            .chain(["sar,Main,802.11b,20,6,hotspot,back,,,0.05"])
            .collect::<Vec<_>>()
            .join("\n");
        user.0.write("slip.csv", &slip);
        let entered = user.runs("enter --results slip.csv --reason typed");
        let doubted = user.follows(&entered, "resume").exits(3);
        let amended = user.follows(&doubted, remedy).exits(0);
        user.types(last(&amended)).exits(0);
        (user.runs("resume").exits(0)).says(&format!("Highest reported SAR: {reported}"));
    }
}

#[test]
fn powers_out_of_range_are_accepted_and_the_run_goes_on() {
    let user = User::new();
    let held = user.runs("run small.toml --simulate --fault power-high --json");
    let accepted = user.follows(&held.exits(3), "accept").exits(0);
    user.types(last(&accepted)).exits(0).says("Verdict: pass");
}

#[test]
fn accepting_the_powers_leaves_a_doubtful_scan_in_doubt() {
    let user = User::new();
    user.runs("run small.toml --simulate --step").exits(0);
    let slips = user.0.read("small.csv").replace(",99,", ",84,");
    let slips = slips.replace("front,,,0.5\nrepeat", "front,,,0.05\nrepeat");
    user.0.write("slips.csv", &slips);
    let entered = user.runs("enter --results slips.csv --reason typed");
    let mut lines = entered.stdout.lines();
    let for_powers = lines.find(|line| line.contains("sarpilot accept")).unwrap();
    let accepted = user.types(for_powers).exits(0).says("is in doubt");
    assert!(!accepted.stdout.contains("out of range"));
}

#[test]
fn a_run_that_is_blocked_by_a_due_date_goes_on_with_the_edited_bench() {
    let user = User::new();
    let _instruments = user.0.serve("");
    let bench = user.0.read("bench.toml");
    let due = bench.lines().find(|line| line.starts_with("meter_due"));
    let overdue = bench.replace(due.unwrap(), "meter_due = 2001-01-01");
    user.0.write("my bench.toml", &overdue);
    let blocked = user.runs("run small.toml --bench 'my bench.toml'").exits(3);
    user.0.write("my bench.toml", &bench);
    let resume = suggested(&blocked, "resume 1 --bench");
    let step = resume.replacen("resume", "step", 1);
    user.types(&step).exits(0).says("Power reading");
}

#[test]
fn a_latched_run_is_released_before_it_is_resumed() {
    let user = User::new();
    user.runs("run small.toml --simulate --step").exits(0);
    let stopped = user.runs("estop").exits(0);
    let refused = user.runs("resume").exits(3);
    assert_eq!(
        suggested(&stopped, "unlatch"),
        suggested(&refused, "unlatch")
    );
    user.follows(&refused, "unlatch").exits(0);
    user.types(last(&refused)).exits(0).says("Verdict: pass");
}

#[test]
fn an_error_points_to_the_same_store() {
    let user = User::new();
    user.runs("run small.toml --simulate --step").exits(0);
    let unknown = user.runs("results 7").exits(2);
    user.follows(&unknown, "runs").exits(0).says("paused");
    user.runs("token add Dana").exits(0);
    let nobody = user.runs("token revoke Dan").exits(2);
    user.follows(&nobody, "token list").exits(0).says("Dana");
}

#[test]
fn the_suggestions_reach_the_daemon_of_the_store() {
    let user = User::new();
    let _daemon = user.serves("--by service --rig operator=person,positioner=operator");
    let submitted = user.runs("submit small.toml").exits(0);
    let prompt = || {
        eventually(|| user.runs("status").stdout.contains("PROMPT"));
        user.runs("status")
    };
    prompt();
    user.runs("skip --reason 'no cable'").exits(0);
    user.follows(&prompt(), "answer").exits(0);

    user.runs("estop").exits(0);
    let still_skipped = user.runs("retry").exits(0);
    let released = user.follows(&still_skipped, "retry").exits(0);
    assert!(!released.stdout.contains("Skipped steps"));
    // This message is the daemon's own.
    let refused = user.runs("robot home").exits(3);
    assert!(!suggested(&refused, "unlatch").contains("service"));
    user.follows(&refused, "unlatch").exits(0);
    user.follows(&submitted, "follow")
        .exits(3)
        .says("Answered prompt");
}
