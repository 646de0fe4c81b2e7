//! Whole campaigns: through the binary as a user runs it, and in this process where a test must
//! see or disturb the simulated bench.

mod analyser;
mod audit;
mod bench_profile;
mod binary;
mod by_hand;
mod corrected_checks;
mod corrections;
mod crashes;
mod damage;
mod dead_sides;
mod dialogue;
mod documentation;
mod dry_runs;
mod entered_duty;
mod events;
mod expiry;
mod exports;
mod forms;
mod generator;
mod holds;
mod in_process;
mod interruptions;
mod limits;
mod manual;
mod no_retyping;
mod prompts;
mod records;
mod rigs;
mod simultaneous;
mod slips;
#[cfg(unix)]
mod suggestions;
mod technician;
mod todays;
mod verdicts;
mod waiting;
