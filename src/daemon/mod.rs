//! The daemon: a queue of runs on one bench, and its HTTP API.
