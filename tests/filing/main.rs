//! `report` and `init`, as a user runs them.

mod files;
mod init;
mod marks;
mod runs;
mod support;
mod tables;
mod text;
