//! The drivers, against the simulators and against scripted instruments.

mod bridge;
mod data_files;
mod scripted;
mod support;
mod transcripts;
