//! How far a rehearsal has come through its script, and which pieces are ready.

use super::script::Script;

/// The work that is left in one placement.
#[derive(Clone, Copy, Default)]
pub struct Left {
    /// How many pieces wait for nothing.
    pub ready: usize,
    pub seconds: f64,
}

pub struct Progress<'a> {
    script: &'a Script,
    /// For each stage; it is open at zero.
    waits_for: Vec<usize>,
    done: Vec<bool>,
    pub undone: usize,
    /// For each placement.
    pub left: Vec<Left>,
}

impl<'a> Progress<'a> {
    pub fn new(script: &'a Script) -> Self {
        let mut progress = Self {
            script,
            waits_for: script.stages.iter().map(|stage| stage.waits_for).collect(),
            done: vec![false; script.pieces.len()],
            undone: script.pieces.len(),
            left: vec![Left::default(); script.by_seat.len()],
        };
        for piece in &script.pieces {
            progress.left[piece.seat].seconds += piece.seconds;
        }
        for (number, stage) in script.stages.iter().enumerate() {
            if stage.waits_for == 0 {
                progress.open(number);
            }
        }
        progress
    }

    /// Whether a piece is still to do, and is either ready or has `least_chance`.
    pub fn is_wanted(&self, number: usize, least_chance: f64) -> bool {
        let chance = self.script.pieces[number].chance;
        !self.done[number] && (self.is_ready(number) || chance >= least_chance)
    }

    fn is_ready(&self, number: usize) -> bool {
        self.waits_for[self.script.pieces[number].stage] == 0
    }

    pub fn finish(&mut self, number: usize) {
        let piece = &self.script.pieces[number];
        self.done[number] = true;
        self.undone -= 1;
        self.left[piece.seat].ready -= usize::from(self.is_ready(number));
        self.left[piece.seat].seconds -= piece.seconds;
        self.tell_next(piece.stage);
    }

    fn open(&mut self, stage: usize) {
        for number in self.script.stages[stage].pieces.clone() {
            self.left[self.script.pieces[number].seat].ready += usize::from(!self.done[number]);
        }
        self.tell_next(stage);
    }

    fn tell_next(&mut self, stage: usize) {
        if let Some(next) = self.script.stages[stage].next {
            self.waits_for[next] -= 1;
            if self.waits_for[next] == 0 {
                self.open(next);
            }
        }
    }
}
