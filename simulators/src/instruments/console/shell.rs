//! As much of a shell's syntax as test scripts use: `;`, quotes, `$?` and `>`.

#[derive(Debug, Default)]
pub(super) struct Command {
    pub words: Vec<String>,
    pub output_file: Option<String>,
}

/// Cuts `text` at each separator outside quotes, and leaves out the empty parts.
fn cut(text: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let mut open_quote = None;
    let separates = |c: char| {
        match open_quote {
            Some(quote) if c == quote => open_quote = None,
            None if c == '"' || c == '\'' => open_quote = Some(c),
            None => return is_separator(c),
            Some(_) => {}
        }
        false
    };
    (text.split(separates).filter(|part| !part.trim().is_empty())).collect()
}

pub(super) fn commands(line: &str, has_shell: bool) -> Vec<&str> {
    cut(line, |c| has_shell && c == ';')
}

/// `status` is that of the command before.
pub(super) fn parse(text: &str, status: u8) -> Command {
    let mut command = Command::default();
    let mut words = cut(text, char::is_whitespace).into_iter();
    while let Some(word) = words.next() {
        match word.strip_prefix('>') {
            Some("") => command.output_file = words.next().map(unquote),
            Some(path) => command.output_file = Some(unquote(path)),
            None if word.starts_with("2>") => {}
            None if word.starts_with('\'') => command.words.push(unquote(word)),
            None => command
                .words
                .push(unquote(word).replace("$?", &status.to_string())),
        }
    }
    command
}

fn unquote(word: &str) -> String {
    word.replace(['"', '\''], "")
}
