//! The readers of users' tables: delimited text and tune-up tables.

mod delimited;
