//! Which instruments answer, and whether they are the ones that the run began with.

use std::collections::BTreeMap;

use sarpilot_core::measurement::Task;
use sarpilot_drivers::{Cause, Error, Identity, Remedy};

use super::BenchSession;
use super::context::TimeMark;
use super::errors::StepError;
use super::placement::{Interruption, note_interruption};
use super::samples::equipment_name;
use crate::input::bench::Bench;
use crate::journal::{Equipment, Event};
use crate::role::Role;

/// Asking an absent instrument costs its timeouts, so it is not asked before every step.
pub(super) const ROLL_CALL_S: f64 = 30.0;

#[derive(Clone, Default)]
pub(super) struct InstrumentHealth {
    away: BTreeMap<Role, Absence>,
}

#[derive(Clone)]
struct Absence {
    /// `None` until it has been asked in this stretch of the run.
    asked: Option<(TimeMark, String)>,
}

impl InstrumentHealth {
    /// Nothing is trusted until it has identified itself.
    pub fn doubt(&mut self, roles: impl IntoIterator<Item = Role>) {
        for role in roles {
            self.away.entry(role).or_insert(Absence { asked: None });
        }
    }

    /// For when the sample may have been changed.
    pub fn doubt_radios(&mut self, bench: &Bench) {
        self.doubt(
            bench
                .roles()
                .into_iter()
                .filter(|role| Role::RADIOS.contains(role)),
        );
    }

    /// The causes, each with its instrument.
    pub fn absences(&self) -> Vec<&str> {
        self.away
            .values()
            .filter_map(|absence| Some(absence.asked.as_ref()?.1.as_str()))
            .collect()
    }

    pub fn is_away(&self, role: Role) -> bool {
        self.away.contains_key(&role)
    }

    pub fn allows(&self, task: &Task) -> bool {
        // Every step needs the device and the generator, if only to be sure that they are silent.
        let spared: &[Role] = if task.kind.is_scan() {
            &[Role::Meter, Role::Switch, Role::Analyser]
        } else {
            &Role::SCANNER
        };
        self.away.keys().all(|role| spared.contains(role))
    }

    /// Asks each absent instrument that is due for its identity. `known` is the run's equipment.
    pub async fn roll_call(
        &mut self,
        session: &mut BenchSession,
        known: &[Equipment],
    ) -> Result<(), StepError> {
        let context = session.context().clone();
        let is_due = |absence: &Absence| {
            absence
                .asked
                .as_ref()
                .is_none_or(|(at, _)| context.seconds_since(*at) >= ROLL_CALL_S)
        };
        let due: Vec<Role> = self
            .away
            .iter()
            .filter(|(_, absence)| is_due(absence))
            .map(|(role, _)| *role)
            .collect();
        let mut equipment = known.to_vec();
        let mut present = Vec::new();
        for role in due {
            let was_missed = self.away[&role].asked.is_some();
            let identified = session
                .instruments
                .with_instrument(role, |i| i.identify())
                .await;
            let problem = match identified {
                Ok(identity) => {
                    admit(session, role, identity, &mut equipment)?;
                    present.push(role);
                    if was_missed {
                        note_interruption(&mut session.instruments, Interruption::Reconnection);
                        session.record(&Event::Recovered {
                            instrument: role.name().to_owned(),
                        })?;
                    }
                    None
                }
                Err(error) if error.remedy() == Remedy::Stop => return Err(error.into()),
                Err(error) => {
                    if !was_missed {
                        let message = format!("{}; the steps that need it wait", error.reason());
                        session.record(&Event::Fault {
                            instrument: role.name().to_owned(),
                            message,
                        })?;
                    }
                    self.away.insert(
                        role,
                        Absence {
                            asked: Some((context.mark(), error.to_string())),
                        },
                    );
                    Some(error.reason())
                }
            };
            session
                .instruments
                .live
                .state()
                .health
                .insert(role.name().to_owned(), problem);
        }
        if equipment != known {
            session.record(&Event::Connected {
                bench: context.bench.name.clone(),
                equipment,
            })?;
        }
        self.away.retain(|role, _| !present.contains(role));
        Ok(())
    }
}

/// Adds an instrument to the run's equipment, or fails if it is not the one that stands there.
pub(super) fn admit(
    session: &BenchSession,
    role: Role,
    identity: Identity,
    equipment: &mut Vec<Equipment>,
) -> Result<(), Error> {
    let bench = &session.context().bench;
    let describe = |identity: &Identity| {
        format!(
            "{} {} (serial {})",
            identity.maker, identity.model, identity.serial
        )
    };
    let swapped = |expected: String| {
        Error::new(
            role.name(),
            Cause::WrongInstrument {
                expected,
                found: describe(&identity),
            },
        )
    };
    if let Some(calibration) = bench
        .probe_calibration()
        .filter(|c| role == Role::Probe && c.serial != identity.serial)
    {
        return Err(swapped(format!(
            "serial {}, as in its calibration file",
            calibration.serial
        )));
    }
    let Some(name) = equipment_name(session, role) else {
        return Ok(());
    };
    match equipment.iter_mut().find(|known| known.role == name) {
        // Its maker and model are those of the test mode, which the bench profile may change.
        Some(known)
            if Role::RADIOS.contains(&role)
                && (known.identity.serial.is_empty()
                    || known.identity.serial == identity.serial)
                && describe(&known.identity) != describe(&identity) =>
        {
            known.identity = identity.clone();
        }
        Some(known) if describe(&known.identity) != describe(&identity) => {
            return Err(swapped(describe(&known.identity)));
        }
        Some(_) => {}
        None => equipment.push(Equipment {
            role: name,
            identity: identity.clone(),
            calibration_due: match role {
                Role::Meter => Some(bench.meter_due),
                Role::Probe | Role::SarSystem => Some(bench.probe_due),
                _ => None,
            },
        }),
    }
    if !identity.serial.is_empty() {
        session
            .recorder
            .writer
            .serials()
            .insert(role.name().to_owned(), identity.serial);
    }
    Ok(())
}
