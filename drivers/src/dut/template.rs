//! Text with placeholders: `{name}`, or `{name+15}` for a whole number.
//!
//! Other braces are left alone, so that `{2}` in a pattern and `${HOME}` in a command keep their
//! meaning.

use std::sync::LazyLock;

use regex::Regex;

static PLACEHOLDER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(\$?)\{([A-Za-z_][A-Za-z0-9_]*)([+-][0-9]{1,9})?\}")
        .expect("a fixed pattern is valid")
});

/// `value` gives each placeholder's text from its name and what is to be added, or says why not.
pub(super) fn fill(
    template: &str,
    mut value: impl FnMut(&str, Option<i64>) -> Result<String, String>,
) -> Result<String, String> {
    let mut text = String::new();
    let mut done = 0;
    for found in PLACEHOLDER
        .captures_iter(template)
        .filter(|found| found[1].is_empty())
    {
        let place = found.get_match().range();
        let addend = found.get(3).and_then(|addend| addend.as_str().parse().ok());
        text.push_str(&template[done..place.start]);
        text.push_str(&value(&found[2], addend)?);
        done = place.end;
    }
    text.push_str(&template[done..]);
    Ok(text)
}

/// Consoles speak ASCII, and patterns without Unicode classes compile much faster.
pub(super) fn pattern(text: &str) -> Result<regex::bytes::Regex, String> {
    let built = regex::bytes::RegexBuilder::new(text).unicode(false).build();
    built.map_err(|error| {
        let message = error.to_string();
        let reason = message
            .lines()
            .last()
            .unwrap_or_default()
            .trim_start_matches("error: ");
        format!("this is not a regular expression: {reason}")
    })
}
