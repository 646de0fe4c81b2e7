//! The first page of `--help`, on which the commands stand in groups.

use std::fmt::Write;

use clap::Command;

/// A command that is in none of these comes last, under "Other".
const GROUPS: [(&str, &[&str]); 8] = [
    ("Prepare a campaign", &["init", "tuneup", "plan"]),
    (
        "Run it in this terminal",
        &[
            "run", "resume", "step", "answer", "correct", "import", "retry",
        ],
    ),
    (
        "Run it overnight, with the daemon",
        &["serve", "console", "submit", "queue", "status", "follow"],
    ),
    ("Stop", &["estop", "unlatch", "pause", "skip", "abort"]),
    (
        "Review, correct and report the results",
        &[
            "runs", "results", "explain", "accept", "void", "enter", "report",
        ],
    ),
    (
        "Drive the bench by hand",
        &[
            "check", "place", "meter", "switch", "dut", "robot", "probe", "scan", "scpi",
            "simulate",
        ],
    ),
    (
        "Keep the records",
        &["journal", "verify", "backup", "token", "validate"],
    ),
    ("Calculate and check", &["calc", "average", "audit"]),
];

/// clap can only list subcommands in one block, so the list goes into its template as text.
pub fn with_groups(program: Command) -> Command {
    let mut left: Vec<&Command> = (program.get_subcommands())
        .filter(|command| !command.is_hide_set())
        .collect();
    let mut groups = String::new();
    for (title, names) in GROUPS {
        let commands = names.iter().filter_map(|name| {
            let index = left.iter().position(|left| left.get_name() == *name)?;
            Some(left.remove(index))
        });
        groups += &group(&program, title, commands);
    }
    groups += &group(&program, "Other", left.into_iter());
    let header = program.get_styles().get_header();
    let template = format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{groups}{header}Options:{header:#}\n{{options}}{{after-help}}"
    );
    program.help_template(template)
}

fn group<'a>(
    program: &Command,
    title: &str,
    commands: impl Iterator<Item = &'a Command>,
) -> String {
    let styles = program.get_styles();
    let (header, literal) = (styles.get_header(), styles.get_literal());
    let mut text = format!("{header}{title}:{header:#}\n");
    for command in commands {
        let (name, about) = (command.get_name(), command.get_about().unwrap_or_default());
        let _ = writeln!(text, "  {literal}{name:<12}{literal:#} {about}");
    }
    text + "\n"
}
