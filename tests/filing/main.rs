//! `report` and `init`, as a user runs them.

mod files;
mod init;
mod lab;
mod marks;
mod photographs;
mod runs;
mod support;
mod tables;
mod text;
mod todays;
mod uncertainty;
mod word;
