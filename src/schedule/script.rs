//! A future in numbers: its pieces of work, and which wait for which.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::Job;
use super::future::Foreseen;
use super::job::{calibration_point, place_of};
use super::layout::Chain;
use crate::profile::device::Device;
use crate::results::Kind;
use crate::wifi::CalibrationPoint;

pub const POINTS: usize = CalibrationPoint::ALL.len();
/// The number of the placement on the cables.
pub const CABLES: usize = 0;

/// A scan, or the power readings that some scans wait for.
#[derive(Clone, Copy)]
pub struct Piece {
    pub seat: usize,
    /// Bit n stands for the n-th calibration point.
    pub points: u8,
    pub seconds: f64,
    /// How sure the scheduler is that it will be required. Zero if it may not be made ahead.
    pub chance: f64,
    pub stage: usize,
}

/// The pieces that one round of the rules requires of one chain.
pub struct Stage {
    pub pieces: Range<usize>,
    /// How many stages must open, and how many of their pieces be done, before this one opens.
    pub waits_for: usize,
    pub next: Option<usize>,
}

pub struct Script {
    pub pieces: Vec<Piece>,
    pub stages: Vec<Stage>,
    /// Each placement's pieces, each after those that it waits for.
    pub by_seat: Vec<Vec<usize>>,
    pub scans: usize,
    /// The meter's cable goes to each once in every stay on the cables.
    pub antennas: usize,
}

/// Work that goes round by round.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Thread<'a> {
    /// Readings that no scan waits for.
    Readings,
    Chain(Chain<'a>),
    /// Combinations and repeats, which follow all the chains of a calibration point and mass.
    Closing(CalibrationPoint, u8),
}

type Rounds = BTreeMap<usize, Vec<Piece>>;

impl Script {
    /// `rate` gives a scan's placement, as a number below `seats`, and its chance.
    pub fn of(
        device: &Device,
        future: &[Foreseen],
        seats: usize,
        rate: impl Fn(&Job) -> (usize, f64),
    ) -> Self {
        let mut script = Self {
            pieces: Vec::new(),
            stages: Vec::new(),
            by_seat: vec![Vec::new(); seats],
            scans: (future.iter().filter(|seen| seen.job.task.kind.is_scan())).count(),
            antennas: device.antennas.len(),
        };
        let mut closings: BTreeMap<Thread, usize> = BTreeMap::new();
        let mut rounds_of_pieces = Vec::new();
        // Backwards, so that each stage's next one is there already.
        for (thread, (closing, rounds)) in threads(device, future, rate).into_iter().rev() {
            let mut next = closing.and_then(|closing| closings.get(&closing).copied());
            for (round, pieces) in rounds.into_iter().rev() {
                rounds_of_pieces.extend(pieces.iter().map(|_| round));
                next = Some(script.add_stage(pieces, next));
                if round > 0 {
                    closings.extend(next.map(|stage| (thread, stage)));
                }
            }
        }
        for (index, piece) in script.pieces.iter().enumerate() {
            script.by_seat[piece.seat].push(index);
        }
        for pieces in &mut script.by_seat {
            pieces.sort_by_key(|&piece| rounds_of_pieces[piece]);
        }
        script
    }

    fn add_stage(&mut self, pieces: Vec<Piece>, next: Option<usize>) -> usize {
        if let Some(next) = next {
            self.stages[next].waits_for += 1 + pieces.len();
        }
        let (stage, first) = (self.stages.len(), self.pieces.len());
        let pieces = pieces.into_iter().map(|piece| Piece { stage, ..piece });
        self.pieces.extend(pieces);
        self.stages.push(Stage {
            pieces: first..self.pieces.len(),
            waits_for: 0,
            next,
        });
        stage
    }
}

/// Each thread's rounds, and the thread that follows it.
fn threads<'a>(
    device: &Device,
    future: &'a [Foreseen],
    rate: impl Fn(&Job) -> (usize, f64),
) -> BTreeMap<Thread<'a>, (Option<Thread<'a>>, Rounds)> {
    let (scans, readings): (Vec<&Foreseen>, Vec<&Foreseen>) =
        (future.iter()).partition(|seen| seen.job.task.kind.is_scan());
    let signal_of = |seen: &'a Foreseen| {
        let task = &seen.job.task;
        (
            &task.antenna,
            &task.state,
            task.signal,
            task.with.is_empty(),
        )
    };
    let read_in: HashMap<_, _> = (readings.iter())
        .map(|seen| (signal_of(seen), seen.round))
        .collect();
    let trip = Piece {
        seat: CABLES,
        points: 0,
        seconds: 0.0,
        chance: 1.0,
        stage: 0,
    };
    let mut threads: BTreeMap<Thread, (Option<Thread>, Rounds)> = BTreeMap::new();
    let mut trips = 0;
    for seen in scans {
        let task = &seen.job.task;
        let grams = place_of(device, task).map_or(1, |(exposure, _)| exposure.grams());
        let closing = Thread::Closing(calibration_point(device, task.signal), grams);
        let (thread, then) = match task.kind {
            Kind::Area | Kind::Sar => (Thread::Chain(Chain::of(device, seen)), Some(closing)),
            _ => (closing, None),
        };
        let (_, rounds) = threads.entry(thread).or_insert((then, Rounds::new()));
        if let Some(&round) = read_in.get(&signal_of(seen)) {
            // A reading that another chain asked for long before holds this one up no longer.
            let last = rounds.range(..seen.round).next_back();
            let pieces = rounds.entry(last.map_or(round, |(&last, _)| last.max(round)));
            let pieces = pieces.or_default();
            if pieces.iter().all(|piece| piece.seat != CABLES) {
                // The power of chains that send together is never read ahead.
                let chance = f64::from(task.with.is_empty());
                pieces.push(Piece { chance, ..trip });
                trips += 1;
            }
        }
        let (seat, chance) = rate(&seen.job);
        rounds.entry(seen.round).or_default().push(Piece {
            seat,
            points: bits(seen.job.calibration_points(device)),
            seconds: seen.seconds,
            chance,
            stage: 0,
        });
    }
    if readings.first().is_some_and(|first| first.round == 0) {
        threads.insert(Thread::Readings, (None, Rounds::from([(0, vec![trip])])));
        trips += 1;
    }
    let reading_s: f64 = readings.iter().map(|seen| seen.seconds).sum();
    let pieces = (threads.values_mut()).flat_map(|(_, rounds)| rounds.values_mut().flatten());
    for piece in pieces.filter(|piece| piece.seat == CABLES) {
        piece.seconds = reading_s / f64::from(trips);
    }
    threads
}

fn bits(points: impl Iterator<Item = CalibrationPoint>) -> u8 {
    let number = |point| CalibrationPoint::ALL.iter().position(|&it| it == point);
    points.filter_map(number).fold(0, |bits, n| bits | 1 << n)
}

/// The numbers of the calibration points in a set of them.
pub fn each_point(bits: u8) -> impl Iterator<Item = usize> {
    (0..POINTS).filter(move |point| bits >> point & 1 == 1)
}
