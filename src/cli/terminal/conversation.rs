//! The exchange with the person at the terminal: a prompt, its queries, and corrections.

use std::collections::BTreeSet;
use std::sync::mpsc::{Receiver, TryRecvError};
use std::time::Duration;

use sarpilot_drivers::{Answer, Field};

use super::Terminal;
use super::fields::Fields;
use super::keyboard::{Input, Keyboard, dropped_file};
use crate::cli::prompt::{in_full, typed_list};
use crate::cli::say;
use crate::input::text::one_line;
use crate::journal::{EntryId, Event, FileKind, PendingPrompt, RunId, Subject};
use crate::run::Refusal;
use crate::run::prompts::{self, Correction, GivenFile, Outcome, Reply, Typed, TypedResult};

/// The run needs a moment to withdraw a prompt.
const AFTER_A_CORRECTION: Duration = Duration::from_millis(300);
const EARLIER_SHOWN: usize = 5;

/// Why a question was left.
enum Left {
    /// The prompt or the run is over.
    Gone,
    /// The person asked for a correction, of this entry or of the latest.
    ToCorrect(Option<EntryId>),
}

pub struct Conversation<'a> {
    terminal: &'a Terminal,
    keyboard: &'a mut Keyboard,
    ended: &'a Receiver<()>,
    /// The prompt that is being answered.
    prompt: Option<EntryId>,
    /// The queries that have been printed.
    told: BTreeSet<String>,
}

/// `correct`, `correct that` or `correct 42`.
fn correction_asked_for(line: &str) -> Option<Option<EntryId>> {
    match line.trim().to_lowercase().strip_prefix("correct")?.trim() {
        "" | "that" => Some(None),
        entry => entry.parse().ok().map(Some),
    }
}

fn lines(mark: &str, lines: &[String]) {
    for line in lines {
        say(&format!("{mark}{}\n", one_line(line)));
    }
}

fn typed(values: &Answer) -> std::collections::BTreeMap<String, Typed> {
    let pairs = values
        .iter()
        .map(|(name, value)| (name.clone(), Typed::Number(*value)));
    pairs.collect()
}

impl<'a> Conversation<'a> {
    pub fn new(
        terminal: &'a Terminal,
        keyboard: &'a mut Keyboard,
        ended: &'a Receiver<()>,
    ) -> Self {
        Self {
            terminal,
            keyboard,
            ended,
            prompt: None,
            told: BTreeSet::new(),
        }
    }

    pub fn between_prompts(&mut self, line: &str, last_prompt: EntryId) {
        if let Some(entry) = correction_asked_for(line) {
            self.correct(entry, last_prompt);
        }
    }

    /// Returns once the prompt is answered, here or elsewhere, or is gone.
    pub fn answer(&mut self, pending: &PendingPrompt) {
        self.keyboard.discard_what_was_typed_ahead();
        let mut values = Answer::new();
        loop {
            self.prompt = Some(pending.id);
            match self.fill_in(pending, &mut values) {
                Ok(()) => return,
                Err(Left::Gone) => return self.tell_how_it_ended(pending.id),
                Err(Left::ToCorrect(entry)) => self.correct(entry, pending.id),
            }
        }
    }

    fn tell_how_it_ended(&self, id: EntryId) {
        let later = self.terminal.store.tail(id, u32::MAX).unwrap_or_default();
        for entry in later {
            match entry.event {
                Event::Answered { prompt, echo, .. } if prompt == id => {
                    say(&format!("\nAnswered by {}.\n", one_line(&entry.who)));
                    lines("", &echo);
                }
                Event::Withdrawn { prompt } if prompt == id => {
                    say("\nAfter the correction, the open prompt is withdrawn.\n");
                }
                _ => {}
            }
        }
    }

    /// Meanwhile it prints what is queried elsewhere, such as a file in the watched folder.
    fn ask(&mut self, question: &str) -> Result<Input, Left> {
        say(question);
        let Self {
            terminal,
            keyboard,
            ended,
            prompt,
            told,
        } = self;
        let mut goes_on = || {
            let open = terminal
                .live
                .state()
                .prompt
                .as_ref()
                .map(|it| (it.id, it.queries.clone()));
            let open = open.filter(|(id, _)| Some(*id) == *prompt);
            for query in open.iter().flat_map(|(_, queries)| queries) {
                if told.insert(query.clone()) {
                    say(&format!("\n? {}\n{question}", one_line(query)));
                }
            }
            ended.try_recv() == Err(TryRecvError::Empty) && open.is_some() == prompt.is_some()
        };
        let input = keyboard.read(&mut goes_on).ok_or(Left::Gone)?;
        if let Input::Line(line) = &input
            && let Some(entry) = correction_asked_for(line)
        {
            return Err(Left::ToCorrect(entry));
        }
        Ok(input)
    }

    fn ask_for_a_line(&mut self, question: &str) -> Result<String, Left> {
        loop {
            match self.ask(question)? {
                Input::Line(line) => return Ok(line.trim().to_owned()),
                Input::Plot(_) => say("A plot is not taken here.\n"),
            }
        }
    }

    /// A person's "no" or "back" must not confirm a mounting, or that RF is off.
    fn wait_until_it_is_done(&mut self) -> Result<(), Left> {
        loop {
            let line = self.ask_for_a_line("Press Enter when it is done. ")?;
            let is_yes = ["", "y", "yes", "ok", "done"].contains(&line.to_lowercase().as_str());
            if is_yes || !self.keyboard.is_a_person {
                return Ok(());
            }
            say("This prompt takes no value. To change earlier values, type \"correct\".\n");
        }
    }

    /// `None` for "back".
    fn ask_for_a_reference(&mut self, fields: &mut Fields<'_>) -> Result<Option<String>, Left> {
        loop {
            let line = self.ask_for_a_line("File or plot number (optional): ")?;
            match fields.take_pairs(&line) {
                Some(Ok(())) => {}
                Some(Err(why)) => say(&format!("{why}\n")),
                None => return Ok((line != "back").then_some(line)),
            }
        }
    }

    fn introduce(&self, pending: &PendingPrompt) -> Result<(), Left> {
        let open = self.terminal.live.state().prompt.as_ref().map(|it| it.id);
        if open != Some(pending.id) {
            return Err(Left::Gone);
        }
        say(&format!("\n>>> {}\n", in_full(pending)));
        if pending.prompt.rows().nth(1).is_some() {
            say("An empty line sends the rows so far; the rest are then asked for again.\n");
        }
        let file = match pending.form.takes {
            Some(FileKind::Plot) => "Type the values, paste the plot's text or drop its file. ",
            Some(FileKind::Sweep) => "Type the values, or drop the dielectric probe's file. ",
            None => "",
        };
        if self.keyboard.is_a_person && !pending.prompt.fields.is_empty() {
            say(&format!(
                "{file}After a slip, type \"back\" or \"correct\".\n"
            ));
        }
        Ok(())
    }

    /// `kept` holds what has been typed, should the person break off for a correction.
    fn fill_in(&mut self, pending: &PendingPrompt, kept: &mut Answer) -> Result<(), Left> {
        self.introduce(pending)?;
        let PendingPrompt {
            id, prompt, form, ..
        } = pending;
        let is_a_person = self.keyboard.is_a_person;
        let is_a_check = matches!(form.subject, Subject::SystemCheck { .. });
        let asked = prompt
            .fields
            .iter()
            .filter(|it| !is_a_person || form.asked.contains(&it.name));
        let asked = Vec::from_iter(asked.map(|field| Field {
            required: field.required || (is_a_check && is_a_person),
            ..field.clone()
        }));
        let columns = prompt.rows().nth(1).map_or(0, <[Field]>::len);
        let afresh = |values: Answer| Fields::new(&prompt.fields, asked.clone(), columns, values);
        let mut fields = afresh(kept.clone());
        loop {
            let mut reply = Reply {
                confirm: is_a_person.then_some(false),
                ..Reply::default()
            };
            if prompt.fields.is_empty() {
                self.wait_until_it_is_done()?;
            }
            let filled = self.step_through(&mut fields, &mut reply, Some(pending));
            kept.clone_from(&fields.values);
            filled?;
            if is_a_person && reply.file.is_none() && matches!(form.subject, Subject::Scan { .. }) {
                reply.reference = self.ask_for_a_reference(&mut fields)?;
                if reply.reference.is_none() {
                    fields.go_back();
                    continue;
                }
            }
            let Terminal { store, who, .. } = self.terminal;
            if self.send(&mut fields, &mut reply, |reply| {
                prompts::reply(store, *id, reply, who)
            })? {
                return Ok(());
            }
            // A script's next lines are a whole answer, and nothing of a refused file is offered.
            let offered = is_a_person && reply.file.is_none();
            fields = afresh(if offered {
                fields.values
            } else {
                Answer::new()
            });
        }
    }

    /// `pending` is `None` in a correction.
    fn step_through(
        &mut self,
        fields: &mut Fields<'_>,
        reply: &mut Reply,
        pending: Option<&PendingPrompt>,
    ) -> Result<(), Left> {
        while let Some(mut question) = fields.question() {
            if let Some((row, pending)) = fields.row_begun().zip(pending) {
                self.query_the_rows_so_far(fields, pending.id);
                if let Some(signal) = pending.prompt.request.signals().get(row) {
                    question = format!(
                        "Row {}: {}\n{question}",
                        row + 1,
                        one_line(&signal.to_string())
                    );
                }
            }
            let file = match self.ask(&question)? {
                Input::Plot(text) => Ok(GivenFile::new("", text.into_bytes())),
                Input::Line(line) if line.trim() == "back" => {
                    fields.go_back();
                    continue;
                }
                Input::Line(line) => match (fields.take(&line), dropped_file(&line)) {
                    (Ok(()), _) => continue,
                    (Err(_), Some(path)) => GivenFile::read(&path),
                    (Err(why), None) => {
                        say(&format!("{why}\n"));
                        continue;
                    }
                },
            };
            let with_file = file.map_err(Refusal::from).and_then(|file| {
                let with_file = Reply {
                    file: Some(file),
                    ..Reply::default()
                };
                let read =
                    pending.map(|it| prompts::preview(&self.terminal.store, it.id, &with_file));
                Ok((read.transpose()?, with_file.file))
            });
            match with_file {
                Ok((Some(read), file)) => {
                    reply.file = file;
                    fields.fill_from_a_file(read.values);
                }
                Ok((None, file)) => {
                    reply.file = file;
                    fields.values.clear();
                    break;
                }
                Err(why) => say(&format!("{why}\n")),
            }
        }
        Ok(())
    }

    /// While that signal is still set.
    fn query_the_rows_so_far(&mut self, fields: &Fields<'_>, prompt: EntryId) {
        if !self.keyboard.is_a_person || fields.values.is_empty() {
            return;
        }
        let so_far = Reply {
            values: typed(&fields.values),
            ..Reply::default()
        };
        let outcome = prompts::preview(&self.terminal.store, prompt, &so_far);
        let mut queries = outcome.map(|outcome| outcome.queries).unwrap_or_default();
        // Among several rows a query is led by its row's name, and alone it is not.
        let is_told = |query: &String| {
            let query = query.to_lowercase();
            self.told
                .iter()
                .any(|told| query.ends_with(&told.to_lowercase()))
        };
        queries.retain(|query| !is_told(query));
        lines("? ", &queries);
        self.told.extend(queries);
    }

    /// Says whether the values were taken. If not, they are to be typed again.
    fn send(
        &mut self,
        fields: &mut Fields<'_>,
        reply: &mut Reply,
        give: impl Fn(&Reply) -> Result<Outcome, Refusal>,
    ) -> Result<bool, Left> {
        loop {
            reply.values = typed(&fields.values);
            let outcome = match give(reply) {
                Ok(outcome) => outcome,
                Err(why) => {
                    say(&format!("? {why}\n"));
                    return Ok(false);
                }
            };
            if outcome.queries.is_empty() {
                lines("", &outcome.echo);
                return Ok(true);
            }
            lines("? ", &outcome.queries);
            self.told.extend(outcome.queries);
            loop {
                let line = self.ask_for_a_line("Are the values right? Type yes or no: ")?;
                match (line.to_lowercase().as_str(), fields.take_pairs(&line)) {
                    ("y" | "yes", _) => reply.confirm = Some(true),
                    ("n" | "no" | "back", _) => return Ok(false),
                    (_, Some(Ok(()))) => {}
                    (_, Some(Err(why))) => {
                        say(&format!("{why}\n"));
                        continue;
                    }
                    (_, None) => continue,
                }
                break;
            }
        }
    }

    /// `prompt` is one of the run's.
    fn correct(&mut self, entry: Option<EntryId>, prompt: EntryId) {
        self.prompt = None;
        let store = &self.terminal.store;
        let of_the_prompt = store.tail(prompt.back(1), 1).unwrap_or_default().pop();
        let Some(run) = of_the_prompt.and_then(|entry| entry.run) else {
            return say("A manual step has no results to correct.\n");
        };
        let all = match prompts::typed_results(store, run) {
            Ok(all) => all,
            Err(why) => return say(&format!("{why}\n")),
        };
        let Some(chosen) = all
            .iter()
            .rfind(|it| entry.is_none_or(|entry| it.entry == entry))
        else {
            return say(&format!(
                "Nothing like that has been typed.\n{}",
                typed_list(&all)
            ));
        };
        if entry.is_none() && all.len() > 1 {
            let earlier = &all[all.len().saturating_sub(EARLIER_SHOWN + 1)..all.len() - 1];
            say(&format!(
                "\nFor an earlier one, type \"correct\" and its number:\n{}",
                typed_list(earlier)
            ));
        }
        match self.retype(run, chosen) {
            Ok(true) => std::thread::sleep(AFTER_A_CORRECTION),
            Err(Left::ToCorrect(other)) => self.correct(other, prompt),
            Ok(false) | Err(Left::Gone) => {}
        }
    }

    /// Says whether anything was corrected.
    fn retype(&mut self, run: RunId, old: &TypedResult) -> Result<bool, Left> {
        say(&format!(
            "\n>>> Correct entry {}, {}\nAn empty line keeps a value.\n",
            old.entry,
            one_line(&old.what)
        ));
        let asked = old
            .fields
            .iter()
            .filter(|it| old.values.contains_key(&it.name));
        let mut fields = Fields::new(&old.fields, asked.cloned().collect(), 0, old.values.clone());
        loop {
            let mut reply = Reply::default();
            self.step_through(&mut fields, &mut reply, None)?;
            let is_changed = reply.file.is_some() || fields.values != old.values;
            let reason = match is_changed {
                true => self.ask_for_a_line("Reason, or an empty line to leave it as it was: ")?,
                false => String::new(),
            };
            if reason.is_empty() {
                say("Nothing was changed.\n");
                return Ok(false);
            }
            let Terminal { store, who, .. } = self.terminal;
            let give = |reply: &Reply| {
                let correction = Correction {
                    entry: Some(old.entry),
                    reply: reply.clone(),
                    reason: reason.clone(),
                };
                prompts::correct(store, run, who, &correction).map(|(_, outcome)| outcome)
            };
            if self.send(&mut fields, &mut reply, give)? {
                return Ok(true);
            }
            fields.start_again();
            fields.values.clone_from(&old.values);
        }
    }
}
