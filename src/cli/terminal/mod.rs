//! The terminal's side of work on the bench: progress and prompts.

mod conversation;
mod fields;
mod keyboard;

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use self::conversation::Conversation;
use self::keyboard::Keyboard;
use super::times::span;
use super::{Failure, say};
use crate::input::text::one_line;
use crate::journal::{Person, Store};
use crate::run::{BenchContext, Live, LiveState};

const REFRESH: Duration = Duration::from_millis(50);
const BAR_LENGTH: u64 = 1000;

pub struct Terminal {
    store: Store,
    live: Live,
    who: Person,
    asks_people: bool,
}

impl Terminal {
    pub fn new(store: &Store, context: &BenchContext, live: &Live, who: &Person) -> Self {
        Self {
            store: store.clone(),
            live: live.clone(),
            who: who.clone(),
            asks_people: context
                .simulated_bench
                .as_ref()
                .is_none_or(|simulated_bench| simulated_bench.prompts_people()),
        }
    }

    /// Keeps the terminal up to date while `work` runs. It does so from a thread of its own, so a
    /// held terminal holds up nothing else, and then shows the latest state.
    pub async fn during<T>(self, work: impl Future<Output = T>) -> Result<T, Failure> {
        let style = ProgressStyle::with_template("{bar:24} {prefix}  {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(BAR_LENGTH).with_style(style);
        super::logging::share_terminal_with(&bar);
        let (working, ended) = channel();
        let (cleared, is_cleared) = tokio::sync::oneshot::channel::<()>();
        let thread = std::thread::Builder::new().name("terminal".to_owned());
        let follow = move || {
            self.follow(&bar, &ended);
            bar.finish_and_clear();
            drop((self, cleared));
        };
        thread.spawn(follow).map_err(Failure::unfinished)?;
        let result = work.await;
        drop(working);
        let _ = is_cleared.await;
        Ok(result)
    }

    fn follow(&self, bar: &ProgressBar, ended: &Receiver<()>) {
        let mut keyboard: Option<Keyboard> = None;
        let mut last_prompt = None;
        let mut said = String::new();
        while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
            let live = self.live.snapshot();
            let prompt = live.prompt.as_ref().filter(|_| self.asks_people);
            if let Some(prompt) = prompt {
                if last_prompt.replace(prompt.id) != Some(prompt.id) {
                    // Until the answer is in, or the bar would draw over the question.
                    bar.finish_and_clear();
                    let keyboard = keyboard.get_or_insert_with(Keyboard::start);
                    Conversation::new(self, keyboard, ended).answer(prompt);
                }
                continue;
            }
            if let Some((keyboard, prompt)) = keyboard.as_mut().zip(last_prompt)
                && let Some(line) = keyboard.line_typed_meanwhile()
            {
                bar.finish_and_clear();
                Conversation::new(self, keyboard, ended).between_prompts(&line, prompt);
            }
            if bar.is_finished() {
                bar.reset();
            }
            show_progress(bar, &live, &mut said);
        }
    }
}

fn show_progress(bar: &ProgressBar, live: &LiveState, said: &mut String) {
    let doing = match (&live.waiting, &live.step) {
        (Some(why), _) => format!("Waiting: {}", why.replace('\n', "; ")),
        (None, step) => step.clone().unwrap_or_default(),
    };
    let doing = one_line(&doing);
    // Without a terminal, a line for each step that lasts stands in for the bar.
    if bar.is_hidden() && *said != doing && !doing.is_empty() {
        say(&format!("{doing}\n"));
    }
    if let Some(left) = live.seconds_left {
        bar.set_position(
            (BAR_LENGTH as f64 * live.seconds_spent / (live.seconds_spent + left).max(1.0)) as u64,
        );
        bar.set_prefix(format!(
            "{} done, about {} left",
            live.steps_done,
            span(left)
        ));
    }
    let points = live
        .scan
        .as_ref()
        .map(|scan| format!(" ({}/{})", scan.points.len(), scan.planned_points));
    bar.set_message(format!("{doing}{}", points.unwrap_or_default()));
    *said = doing;
}
