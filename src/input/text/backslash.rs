//! Windows paths in TOML's double quotes, where `"C:\temp\new"` holds a tab and a line break.

use std::sync::LazyLock;

use regex::Regex;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{InputError, line_at};

pub(super) const USE_SINGLE_QUOTES: &str = r"in double quotes a backslash starts an escape, so put a Windows path in single quotes, as in 'C:\sar\new'";

/// The keys that name a file, in the settings and in the profiles.
const FILE_KEYS: [&str; 10] = [
    "store",
    "transcript",
    "power_table",
    "sar_table",
    "touchstone",
    "probe",
    "height_map",
    "liquid_csv",
    "plot_folder",
    "test_mode",
];
/// Those that list a program and its arguments.
const PROGRAM_KEYS: [&str; 2] = ["program", "command"];

/// An argument may be a script with real line breaks, so it has to begin or end as a path does.
static LIKE_A_PATH: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^(\S+=)?([A-Za-z]:|\.\.?)[\\\p{Cc}]|^\\\w|^[^ ]*\.[A-Za-z0-9]{1,6}$")
        .expect("the pattern is valid")
});

/// Refuses a path in which a backslash has become a control character. Text that is not TOML is
/// left for its parser to refuse.
pub fn check_paths(file: &str, text: &str) -> Result<(), InputError> {
    let top = DeTable::parse(text).ok();
    let Some((key, path)) = top.as_ref().and_then(|top| garbled_in(top.get_ref())) else {
        return Ok(());
    };
    let cause = format!("the path in `{key}` holds a tab, a line break or the like");
    Err(InputError::new(file, cause)
        .line(line_at(text, path.span().start))
        .hint(USE_SINGLE_QUOTES))
}

type Value<'a> = Spanned<DeValue<'a>>;

fn garbled_in<'a>(table: &'a DeTable<'a>) -> Option<(&'a str, &'a Value<'a>)> {
    (table.iter()).find_map(|(key, value)| garbled(key.get_ref(), value))
}

fn garbled<'a>(key: &'a str, value: &'a Value<'a>) -> Option<(&'a str, &'a Value<'a>)> {
    let with_control =
        |value: &'a Value| (value.get_ref().as_str()).filter(|it| it.contains(char::is_control));
    match value.get_ref() {
        DeValue::Table(table) => garbled_in(table),
        DeValue::Array(items) if PROGRAM_KEYS.contains(&key) => {
            items.iter().enumerate().find_map(|(index, item)| {
                let text = with_control(item)?;
                (index == 0 || LIKE_A_PATH.is_match(text)).then_some((key, item))
            })
        }
        DeValue::Array(items) => items.iter().find_map(|item| garbled(key, item)),
        _ if FILE_KEYS.contains(&key) || PROGRAM_KEYS.contains(&key) => {
            with_control(value).map(|_| (key, value))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_that_has_lost_a_backslash_is_refused_at_its_line() {
        for line in [
            r#"store = "C:\temp\new.sqlite""#,
            r#"power_table = "tables\final.xlsx""#,
            r#"port = [{ touchstone = "C:\\loss\rx.s2p" }]"#,
            r#"checks.liquid_csv = "\\files\tank.csv""#,
            r#"notify.command = "C:\bin\ring""#,
            r#"dut.program = ["tools\flash", "shell"]"#,
            r#"sar_system.program = ["py", "scripts\bridge.py"]"#,
            r#"sar_system.program = ["py", "--in=D:\new folder"]"#,
        ] {
            let error = check_paths("a.toml", &format!("format = 1\n{line}")).expect_err(line);
            assert_eq!(error.line, Some(2), "{line}");
            assert_eq!(error.hint.as_deref(), Some(USE_SINGLE_QUOTES));
        }
    }

    #[test]
    fn sound_paths_and_meant_escapes_pass() {
        for line in [
            r"store = 'C:\temp\new.sqlite'",
            r#"store = "C:\\temp\\new.sqlite""#,
            r#"name = "two\nlines""#,
            r#"program = ["python", "-c", "for line in f:\n\tsys.exit"]"#,
            r#"command = ["printf", "%s\n", "\r"]"#,
        ] {
            assert_eq!(check_paths("a.toml", line), Ok(()), "{line}");
        }
    }

    #[test]
    fn a_backslash_that_toml_refuses_gets_the_same_hint() {
        for line in [
            r#"store = "C:\Users\lab""#,
            r#"store = "C:\sar""#,
            r#"store = "C:\temp\""#,
        ] {
            let error = line.parse::<toml::Table>().unwrap_err();
            let hint = InputError::from_toml("a.toml", line, &error).hint;
            assert_eq!(hint.as_deref(), Some(USE_SINGLE_QUOTES), "{error}");
        }
    }
}
