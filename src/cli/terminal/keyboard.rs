//! Standard input: typed lines, pasted plots and dropped files.

use std::collections::VecDeque;
use std::io::{BufRead, IsTerminal};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use super::REFRESH;
use crate::cli::say;
use crate::input::exports::looks_like_a_plot;
use crate::suggestion::command;

/// Lines that follow each other faster than this were not typed.
const BURST: Duration = Duration::from_millis(30);
const END_OF_A_PASTE: Duration = Duration::from_millis(300);
/// A pipe may never end.
const MOST_LINES: usize = 5000;

pub enum Input {
    Line(String),
    Plot(String),
}

pub struct Keyboard {
    lines: Receiver<String>,
    waiting: VecDeque<String>,
    /// If not, a script is answering, and counts on one line for each of a prompt's fields.
    pub is_a_person: bool,
    has_told_of_the_end: bool,
}

impl Keyboard {
    /// Reads on a thread of its own, since a read of standard input cannot be cancelled.
    pub fn start() -> Self {
        let (sender, lines) = sync_channel(1);
        std::thread::spawn(move || {
            let lines = std::io::stdin().lock().split(b'\n').map_while(Result::ok);
            let mut lines = lines.map(|line| String::from_utf8_lossy(&line).into_owned());
            lines.all(|line| sender.send(line).is_ok())
        });
        Self {
            lines,
            waiting: VecDeque::new(),
            is_a_person: std::io::stdin().is_terminal(),
            has_told_of_the_end: false,
        }
    }

    /// Takes in lines until none has come for `quiet`, and says how many.
    fn gather(&mut self, quiet: Duration) -> usize {
        let before = self.waiting.len();
        while self.waiting.len() < MOST_LINES
            && let Ok(line) = self.lines.recv_timeout(quiet)
        {
            self.waiting.push_back(line);
        }
        self.waiting.len() - before
    }

    /// A stray Enter must not confirm a mounting that nobody has made.
    pub fn discard_what_was_typed_ahead(&mut self) {
        if self.is_a_person {
            self.gather(Duration::from_millis(2));
            self.waiting.clear();
        }
    }

    pub fn line_typed_meanwhile(&mut self) -> Option<String> {
        self.is_a_person.then(|| self.lines.try_recv().ok())?
    }

    /// `None` once `goes_on` is false.
    pub fn read(&mut self, goes_on: &mut dyn FnMut() -> bool) -> Option<Input> {
        self.await_a_line(goes_on)?;
        if !self.begins_a_plot() {
            return self.waiting.pop_front().map(Input::Line);
        }
        self.gather(END_OF_A_PASTE);
        let mut lines = Vec::from_iter(self.waiting.drain(..));
        // A terminal holds a last line back until it is ended, and that line may have the SAR.
        while self.is_a_person {
            say("\nPress Enter to read the pasted text. ");
            self.await_a_line(goes_on)?;
            self.gather(END_OF_A_PASTE);
            let was_only_enter = self.waiting.len() == 1;
            lines.extend(self.waiting.drain(..));
            if was_only_enter {
                break;
            }
        }
        Some(Input::Plot(lines.join("\n").trim_end().to_owned() + "\n"))
    }

    fn await_a_line(&mut self, goes_on: &mut dyn FnMut() -> bool) -> Option<()> {
        while goes_on() {
            if !self.waiting.is_empty() {
                return Some(());
            }
            match self.lines.recv_timeout(REFRESH) {
                Ok(line) => {
                    self.waiting.push_back(line);
                    self.gather(BURST);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    if !std::mem::replace(&mut self.has_told_of_the_end, true) {
                        say(&format!(
                            "\nStandard input is closed, so answer prompts from another terminal. `{}` shows how.\n",
                            command("status")
                        ));
                    }
                    std::thread::sleep(REFRESH);
                }
            }
        }
        None
    }

    /// A script's lines all come at once, so there only the first can tell.
    fn begins_a_plot(&mut self) -> bool {
        let lines = self.waiting.make_contiguous();
        let first = lines[0].trim().to_lowercase();
        let text = if self.is_a_person {
            lines.join("\n")
        } else {
            first.clone()
        };
        dropped_file(&lines[0]).is_none()
            && (["test laboratory", "date:", "date/time"]
                .iter()
                .any(|it| first.starts_with(it))
                || looks_like_a_plot(&text))
    }
}

/// The file that a line names, in the quotes or with the escapes that terminals give a dropped one.
pub fn dropped_file(line: &str) -> Option<PathBuf> {
    let line = line
        .trim()
        .trim_start_matches("& ")
        .trim_start_matches("file://");
    let unescaped = shlex::split(line).filter(|words| words.len() == 1);
    let spellings = [line.trim_matches(['"', '\'']).to_owned()].into_iter();
    let paths = spellings.chain(unescaped.into_iter().flatten());
    paths.map(PathBuf::from).find(|path| path.is_file())
}
