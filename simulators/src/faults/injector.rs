//! Decides when a fault strikes.
//!
//! A fault is armed at an exchange, and waits there until the code that can act it out takes it:
//! a late reply for the next command that has a reply, a stuck relay for the next switching.

use super::{Fault, Kind};
use crate::draw::Draw;
use crate::{Rig, RobotKind, Role, Setup};

/// After a seeded fault that needs a retry, the role has this many exchanges in which to recover.
const RECOVERY_EXCHANGES: u64 = 60;
/// Between two seeded faults that spoil a scan: several scans' worth, so that its redo is safe.
const SPOILER_EXCHANGES: u64 = 20_000;
const LOG_LIMIT: usize = 100_000;

#[derive(Clone, Copy, PartialEq)]
enum Harm {
    None,
    Retry,
    SpoilsScan,
}

#[derive(Debug)]
pub(crate) struct Injector {
    seed: Draw,
    probability: f64,
    rig: Rig,
    exchanges: [u64; Role::ALL.len()],
    calm_until: [u64; Role::ALL.len()],
    no_spoiler_until: u64,
    /// With `at` counted from the bench's start.
    scheduled: Vec<Fault>,
    armed: Vec<Fault>,
    struck: Vec<Fault>,
}

impl Injector {
    pub fn new(setup: &Setup) -> Self {
        Self {
            seed: Draw::new(setup.seed).named("faults"),
            probability: setup.fault_probability,
            rig: setup.rig,
            exchanges: Default::default(),
            calm_until: Default::default(),
            no_spoiler_until: 0,
            scheduled: Vec::new(),
            armed: Vec::new(),
            struck: Vec::new(),
        }
    }

    pub fn exchanges_of(&self, role: Role) -> u64 {
        self.exchanges[role as usize]
    }

    pub fn exchanges(&self) -> u64 {
        self.exchanges.iter().sum()
    }

    pub fn struck(&self) -> &[Fault] {
        &self.struck
    }

    pub fn is_quiet(&self) -> bool {
        self.armed.is_empty()
    }

    pub fn inject(&mut self, fault: Fault) {
        match fault.at {
            None => self.armed.push(fault),
            Some(at) => self.scheduled.push(Fault {
                at: Some(at.saturating_add(self.exchanges_of(fault.role))),
                ..fault
            }),
        }
    }

    /// Counts an exchange, and arms what is due at it.
    pub fn exchange(&mut self, role: Role) {
        self.exchanges[role as usize] += 1;
        let count = self.exchanges_of(role);
        if !self.scheduled.is_empty() {
            let due = |fault: &mut Fault| fault.role == role && fault.at == Some(count);
            self.armed.extend(self.scheduled.extract_if(.., due));
        }
        if self.probability > 0.0 {
            let draw = self.seed.with(role as u64).with(count);
            if draw.unit() < self.probability {
                self.arm_seeded(role, draw.with(1));
            }
        }
    }

    pub fn take(&mut self, role: Role, kind: Kind) -> bool {
        !self.is_quiet() && (self.take_if(|f| f.role == role && f.kind == kind)).is_some()
    }

    /// For a fault of the whole bench, whose role only counts the exchanges.
    pub fn take_any(&mut self, kind: Kind) -> bool {
        !self.is_quiet() && self.take_if(|fault| fault.kind == kind).is_some()
    }

    pub fn take_lasting(&mut self) -> Option<Fault> {
        self.take_if(|fault| fault.kind.is_lasting())
    }

    fn take_if(&mut self, matches: impl Fn(&Fault) -> bool) -> Option<Fault> {
        let index = self.armed.iter().position(matches)?;
        let mut fault = self.armed.remove(index);
        fault.at = Some(self.exchanges_of(fault.role).max(1));
        tracing::debug!(%fault, "simulated fault");
        if self.struck.len() < LOG_LIMIT {
            self.struck.push(fault);
        }
        Some(fault)
    }

    fn arm_seeded(&mut self, role: Role, draw: Draw) {
        let (count, total) = (self.exchanges_of(role), self.exchanges());
        let recovering = count < self.calm_until[role as usize];
        let mut menu = self.menu(role);
        menu.retain(|(kind, _, harm)| {
            let allowed = match harm {
                Harm::None => true,
                Harm::Retry => !recovering,
                Harm::SpoilsScan => !recovering && total >= self.no_spoiler_until,
            };
            allowed && !(self.armed.iter()).any(|fault| fault.role == role && fault.kind == *kind)
        });
        let mut left = draw.unit() * menu.iter().map(|(_, weight, _)| weight).sum::<f64>();
        let chosen = menu.into_iter().find(|(_, weight, _)| {
            left -= weight;
            left < 0.0
        });
        let Some((kind, _, harm)) = chosen else {
            return;
        };
        if harm != Harm::None {
            self.calm_until[role as usize] = count + RECOVERY_EXCHANGES;
        }
        if harm == Harm::SpoilsScan {
            self.no_spoiler_until = total + SPOILER_EXCHANGES;
        }
        self.armed.push(Fault {
            role,
            kind,
            at: None,
        });
    }

    /// The seeded faults of a role, by weight. Those that cost a real timeout are rare, so that
    /// a run with faults stays quick.
    fn menu(&self, role: Role) -> Vec<(Kind, f64, Harm)> {
        let mut menu = vec![(Kind::SplitReply, 30.0, Harm::None)];
        if role == Role::SarSystem {
            return menu;
        }
        menu.extend([
            (Kind::NulPadding, 30.0, Harm::None),
            (Kind::LateReply, 2.0, Harm::Retry),
            (Kind::StalledReply, 1.0, Harm::Retry),
            (Kind::LostReply, 1.0, Harm::Retry),
        ]);
        let is_grbl = role == Role::Robot && self.rig.robot == RobotKind::Grbl;
        if !is_grbl && role != Role::Dut {
            menu.push((Kind::DoubleReply, 10.0, Harm::Retry));
        }
        if !self.rig.is_serial(role) {
            menu.extend([
                (Kind::DropLink, 8.0, Harm::Retry),
                (Kind::IdleDrop, 8.0, Harm::Retry),
                (Kind::RefuseConnections, 2.0, Harm::Retry),
            ]);
        }
        menu.extend_from_slice(match role {
            Role::Meter => &[
                (Kind::Reboot, 4.0, Harm::Retry),
                (Kind::NotANumber, 8.0, Harm::Retry),
                (Kind::NegativeWatts, 8.0, Harm::Retry),
                (Kind::StaleFetch, 3.0, Harm::Retry),
                (Kind::NoTrigger, 3.0, Harm::Retry),
            ],
            Role::Switch => &[
                (Kind::Reboot, 4.0, Harm::Retry),
                (Kind::StuckRelay, 4.0, Harm::Retry),
            ],
            Role::Dut => &[
                (Kind::KernelNoise, 40.0, Harm::None),
                (Kind::Reboot, 1.0, Harm::Retry),
                (Kind::IgnoredCommand, 2.0, Harm::SpoilsScan),
            ],
            Role::Robot => &[
                (Kind::Reboot, 0.2, Harm::SpoilsScan),
                (Kind::Alarm, 0.2, Harm::SpoilsScan),
            ],
            Role::Probe => &[
                (Kind::Reboot, 3.0, Harm::Retry),
                (Kind::NotANumber, 8.0, Harm::Retry),
                (Kind::DyingTransmitter, 0.2, Harm::SpoilsScan),
            ],
            Role::Generator | Role::Bluetooth => &[(Kind::Reboot, 1.0, Harm::SpoilsScan)],
            _ => &[(Kind::Reboot, 4.0, Harm::Retry)],
        });
        menu
    }
}
