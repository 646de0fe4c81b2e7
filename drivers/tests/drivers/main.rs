//! The drivers, against the simulators and against scripted instruments.

mod bench;
mod bridge;
mod by_hand;
mod consoles;
mod contracts;
mod data_files;
mod faults;
mod gantries;
mod radios;
mod released;
mod replies;
mod scripted;
mod stopping;
mod support;
mod transcripts;
mod visa;
