//! The scan engine and its arithmetic, on fields whose true averages are known.

#[path = "../../benches/averaging/cases.rs"]
mod cases;
#[path = "../../benches/averaging/fields.rs"]
mod fields;
#[path = "../../benches/chain/rig.rs"]
mod rig;
#[path = "../../benches/chain/trials.rs"]
mod trials;

mod accuracy;
mod bench;
mod commands;
mod files;
mod guard;
mod scans;
mod transmitter;
