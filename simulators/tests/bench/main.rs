//! The simulated bench, as a client sees it on the wire.

mod client;
mod consoles;
mod faults;
mod grbl;
mod meters;
mod model;
mod people;
mod scanner;
mod scpi;
